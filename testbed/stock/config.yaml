# Stock parts, set up as well as they allow for auditcol's job on activity-shaped events. The events
# are map bodies, since redaction walks nested values only there. It takes auditcol's variables.
extensions:
  file_storage: {directory: "${env:AUDITCOL_DATA_DIR}", fsync: true}
  health_check: {endpoint: "${env:AUDITCOL_HEALTH}"}
receivers:
  otlp:
    protocols:
      grpc: {endpoint: "${env:AUDITCOL_OTLP_GRPC}"}
      http: {endpoint: "${env:AUDITCOL_OTLP_HTTP}"}
processors:
  transform:
    error_mode: silent
    log_statements:
      - set(log.attributes["record_id"], log.body["id"])
      - set(log.attributes["tenant"], log.body["tenantId"])
      - set(log.attributes["actor"], log.body["userId"])
      - set(log.attributes["target_type"], ToUpperCase(log.body["entityType"]))
      - set(log.attributes["target_id"], log.body["entityId"])
      - set(log.attributes["operation"], ToUpperCase(ToSnakeCase(log.body["action"])))
      - set(log.attributes["action"], "CREATE") where IsMatch(log.attributes["operation"], "CREATE|ADD")
      - set(log.attributes["action"], "UPDATE") where IsMatch(log.attributes["operation"], "UPDATE|CHANGE|EDIT")
      - set(log.attributes["action"], "DELETE") where IsMatch(log.attributes["operation"], "DELETE|REMOVE")
      - set(log.attributes["action"], "LOGIN") where IsMatch(log.attributes["operation"], "LOGIN|SIGN_IN")
      - set(log.attributes["outcome"], "failure") where IsMatch(log.attributes["operation"], "FAIL|DENIED")
  redaction:
    allow_all_keys: true
    summary: silent
    blocked_key_patterns: ['(?i)passw|secret|token|api.?key|private.?key|authorization|cookie|credential']
    blocked_values:
      - 'eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]+'
      - '(?i)bearer\s+[\w.~+/=-]{16,}'
      - '(?:AKIA|ASIA)[A-Z0-9]{16}'
      - 'gh[pousr]_[A-Za-z0-9]{36}'
      - 'xox[abprs]-[\w-]{10,}'
      - '[sr]k_live_[A-Za-z0-9]{16,}'
      - '-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]+'
      - '://[^/\s:@]+:[^/\s@]+@'
      - '(?i)(?:password|pwd|token|secret)=[^;&\s]+'
      - '\b(?:4[0-9]{15}|5[1-5][0-9]{14}|3[47][0-9]{13})\b'
exporters:
  opensearch:
    http: {endpoint: "${env:AUDITCOL_OPENSEARCH_URL}"}
    logs_index: "${env:AUDITCOL_INDEX_PREFIX}-events-stock"
    timeout: 60s
    retry_on_failure: {enabled: true, initial_interval: 1s, max_elapsed_time: 0}
    sending_queue:
      enabled: true
      storage: file_storage
      queue_size: 100000
      num_consumers: 4
      batch: {sizer: items, min_size: 500, flush_timeout: 200ms}
service:
  extensions: [file_storage, health_check]
  telemetry: {metrics: {level: none}}
  pipelines:
    logs: {receivers: [otlp], processors: [transform, redaction], exporters: [opensearch]}
