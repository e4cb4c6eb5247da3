# A managed domain of Amazon OpenSearch Service, with requests signed by SigV4:
#   AUDITCOL_OPENSEARCH_URL=https://... AWS_REGION=eu-west-1 auditcol --config builtin:config --config examples/aws.yaml
# Credentials come from where the AWS SDK finds them: variables, files, or the role of the machine or pod.
extensions:
  sigv4auth:
    region: ${env:AWS_REGION}
    service: es
  audit_store:
    opensearch:
      http:
        auth:
          authenticator: sigv4auth

service:
  extensions: [sigv4auth, audit_store, audit_auth, audit_api, audit_health]
