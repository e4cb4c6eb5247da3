display_name: Audit Exporter
type: audit

status:
  class: exporter
  stability:
    beta: [logs]

attributes:
  outcome:
    description: What the store made of the event.
    type: string
    enum: [stored, duplicate, dead_lettered]

telemetry:
  metrics:
    audit_events_delivered:
      enabled: true
      stability: development
      description: Events that left the queue.
      unit: "{event}"
      attributes: [outcome]
      sum:
        value_type: int
        monotonic: true
    audit_queue_size:
      enabled: true
      stability: development
      description: Size of the events that wait in the queue.
      unit: By
      gauge:
        value_type: int
        async: true

tests:
  host: newLifecycleHost(t, cfg)
