# A whole config: OTLP in, OpenSearch out, with a queue on disk between.
extensions:
  audit_store:
    opensearch:
      endpoints: ${env:AUDITCOL_OPENSEARCH_URL:-http://localhost:9200}
    retention:
      class: production
  health_check:
    endpoint: localhost:13133

receivers:
  audit:
    protocols:
      grpc:
        endpoint: localhost:4317
      http:
        endpoint: localhost:4318

processors:
  audit:

exporters:
  audit:
    directory: ${env:AUDITCOL_DATA_DIR:-/var/lib/auditcol}

service:
  extensions: [audit_store, health_check]
  pipelines:
    logs:
      receivers: [audit]
      processors: [audit]
      exporters: [audit]
