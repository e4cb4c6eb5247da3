apiVersion: v1
kind: Service
metadata:
  {{- include "auditcol.metadata" . | nindent 2 }}
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "auditcol.selector" . | nindent 4 }}
  ports:
    - {name: otlp-grpc, port: 4317, targetPort: otlp-grpc{{ if not .Values.secrets.tls }}, appProtocol: kubernetes.io/h2c{{ end }}}
    - {name: otlp-http, port: 4318, targetPort: otlp-http}
    - {name: api, port: 8080, targetPort: api}
---
# Metrics and health need no key, so they stay inside the cluster. They matter most when a pod is not ready.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "auditcol.name" . }}-pods
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "auditcol.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "auditcol.selector" . | nindent 4 }}
  ports:
    - {name: metrics, port: 8888, targetPort: metrics}
    - {name: health, port: 13133, targetPort: health}
