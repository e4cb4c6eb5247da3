display_name: Audit Processor
type: audit

status:
  class: processor
  stability:
    beta: [logs]
