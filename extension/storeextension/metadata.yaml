display_name: Audit Store Extension
type: audit_store

status:
  class: extension
  stability:
    beta: [extension]

tests:
  config:
    opensearch:
      # No dial can succeed on port 0: the extension must start and stop with its cluster down.
      endpoints: [http://127.0.0.1:0]
