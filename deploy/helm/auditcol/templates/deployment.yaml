{{- if eq .Values.mode "stateless" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "auditcol.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "auditcol.selector" . | nindent 6 }}
  template:
    {{- include "auditcol.pod" . | nindent 4 }}
{{- end }}
