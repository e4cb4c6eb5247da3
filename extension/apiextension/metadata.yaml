display_name: Audit API Extension
type: audit_api

status:
  class: extension
  stability:
    beta: [extension]

tests:
  # It needs a store and an auth extension beside it. testbed/ starts and stops the three.
  skip_lifecycle: true
