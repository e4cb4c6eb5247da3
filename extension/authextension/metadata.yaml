display_name: Audit Auth Extension
type: audit_auth

status:
  class: extension
  stability:
    beta: [extension]
