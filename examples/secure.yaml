# TLS, API keys and OIDC, on top of the built-in config:
#   auditcol --config builtin:config --config examples/secure.yaml
# To listen beyond loopback, set AUDITCOL_OTLP_GRPC, AUDITCOL_OTLP_HTTP and AUDITCOL_API too.
receivers:
  audit:
    protocols:
      grpc: &secured
        tls:
          cert_file: /etc/auditcol/cert.pem
          key_file: /etc/auditcol/key.pem
      http: *secured

extensions:
  audit_auth:
    keys_file: /etc/auditcol/keys.json
    oidc:
      issuer_url: https://login.example.com/realms/main
      audience: auditcol
      claims:
        role: realm_access.roles
      roles:
        super_admin: [auditors]
        member: [staff]
  audit_api:
    http: *secured
    export_roles: [admin]
