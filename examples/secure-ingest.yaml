# TLS and a bearer token for senders, on top of the built-in config:
#   auditcol --config builtin:config --config examples/secure-ingest.yaml
# To listen beyond loopback, set AUDITCOL_OTLP_GRPC and AUDITCOL_OTLP_HTTP too.
extensions:
  bearertokenauth:
    filename: /etc/auditcol/ingest-token

receivers:
  audit:
    protocols:
      grpc: &secured
        tls:
          cert_file: /etc/auditcol/cert.pem
          key_file: /etc/auditcol/key.pem
        auth:
          authenticator: bearertokenauth
      http: *secured

service:
  extensions: [audit_store, health_check, bearertokenauth]
