# A whole config that needs nothing of the auditcol command, for a collector that ocb has built.
extensions:
  audit_store:
    opensearch:
      endpoints: ${env:AUDITCOL_OPENSEARCH_URL:-http://localhost:9200}
    retention:
      class: production
    proof:
      directory: ${env:AUDITCOL_DATA_DIR:-/var/lib/auditcol}
  audit_auth:
    keys_file: ${env:AUDITCOL_KEYS_FILE:-}
  audit_api:
  audit_health:
    endpoint: localhost:13133

receivers:
  audit:
    protocols:
      grpc:
        endpoint: localhost:4317
        auth: {authenticator: audit_auth}
      http:
        endpoint: localhost:4318
        auth: {authenticator: audit_auth}

processors:
  audit:

exporters:
  audit:
    directory: ${env:AUDITCOL_DATA_DIR:-/var/lib/auditcol}

service:
  extensions: [audit_store, audit_auth, audit_api, audit_health]
  pipelines:
    logs:
      receivers: [audit]
      processors: [audit]
      exporters: [audit]
