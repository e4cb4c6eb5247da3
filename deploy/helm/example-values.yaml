# The least that the chart needs for a cluster with TLS and a password.
image: {repository: registry.example.com/auditcol, tag: "0.1.0"}   # a new tag for each build
opensearch: {url: "https://opensearch:9200"}
secrets:
  apiKeys: auditcol-keys
  signingKey: auditcol-signing
  opensearchUser: auditcol-opensearch
  opensearchCA: auditcol-opensearch
