display_name: Audit API Extension
type: audit_api

status:
  class: extension
  stability:
    beta: [extension]

attributes:
  kind:
    description: Whose failures they are. One that a success has followed is counted under success as well.
    type: string
    enum: [user, address, success]

telemetry:
  metrics:
    audit_login_alerts_open:
      enabled: true
      stability: development
      description: Bursts of failed logins that are open, in the whole store.
      unit: "{alert}"
      attributes: [kind]
      gauge:
        value_type: int
        async: true

tests:
  # It needs a store and an auth extension beside it. testbed/ starts and stops the three.
  skip_lifecycle: true
