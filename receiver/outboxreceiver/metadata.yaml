display_name: Audit Outbox Receiver
type: audit_outbox

status:
  class: receiver
  stability:
    beta: [logs]

telemetry:
  metrics:
    audit_outbox_oldest_age:
      enabled: true
      stability: development
      description: How long the first row of the outbox has waited. While the table cannot be read, how long ago it last was, if that is more.
      unit: s
      gauge:
        value_type: int
        async: true
    audit_outbox_rejected:
      enabled: true
      stability: development
      description: Rows that were moved to audit_outbox_rejected.
      unit: "{row}"
      sum:
        value_type: int
        monotonic: true

tests:
  config:
    url: sqlite:no-such-file.db
