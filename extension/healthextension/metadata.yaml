display_name: Audit Health Extension
type: audit_health

status:
  class: extension
  stability:
    beta: [extension]

tests:
  config:
    endpoint: 127.0.0.1:0
