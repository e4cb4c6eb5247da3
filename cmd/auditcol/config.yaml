# The config that auditcol runs with no --config. variables.go has the defaults.
extensions:
  audit_store:
    opensearch:
      endpoints: ${builtin:AUDITCOL_OPENSEARCH_URL}
      username: ${builtin:AUDITCOL_OPENSEARCH_USERNAME}
      password: ${builtin:AUDITCOL_OPENSEARCH_PASSWORD}
      index_prefix: ${builtin:AUDITCOL_INDEX_PREFIX}
      http:
        tls:
          ca_file: ${builtin:AUDITCOL_OPENSEARCH_CA_FILE}
    sqlite:
      directory: ${builtin:AUDITCOL_DATA_DIR}
    retention:
      class: ${builtin:AUDITCOL_RETENTION}
  audit_auth:
    keys_file: ${builtin:AUDITCOL_KEYS_FILE}
    allow_open_network: ${builtin:AUDITCOL_ALLOW_OPEN_NETWORK}
  audit_api:
    http:
      endpoint: ${builtin:AUDITCOL_API}
  health_check:
    endpoint: ${builtin:AUDITCOL_HEALTH}

receivers:
  audit:
    protocols:
      grpc:
        endpoint: ${builtin:AUDITCOL_OTLP_GRPC}
        auth:
          authenticator: audit_auth
      http:
        endpoint: ${builtin:AUDITCOL_OTLP_HTTP}
        auth:
          authenticator: audit_auth

processors:
  audit:
    strip:
      hash_key: ${builtin:AUDITCOL_HASH_KEY}

exporters:
  audit:
    directory: ${builtin:AUDITCOL_DATA_DIR}

service:
  extensions: [audit_store, audit_auth, audit_api, health_check]
  pipelines:
    logs:
      receivers: [audit]
      processors: [audit]
      exporters: [audit]
  telemetry:
    logs:
      disable_caller: true
      disable_stacktrace: true
      disable_zap_resource: true
    metrics:
      readers:
        - pull:
            exporter:
              prometheus:
                host: ${builtin:AUDITCOL_METRICS.host}
                port: ${builtin:AUDITCOL_METRICS.port}
                without_scope_info: true
                without_units: true
                without_type_suffix: true
