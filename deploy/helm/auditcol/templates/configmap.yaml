apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "auditcol.metadata" . | nindent 2 }}
data:
  config.yaml: |
    {{- include "auditcol.config" . | nindent 4 }}
