{{- if .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "auditcol.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (include "auditcol.labels" . | fromYaml) (.Values.podMonitor.labels | default dict) | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "auditcol.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
      # The alert rules go by this job.
      relabelings: [{action: replace, targetLabel: job, replacement: auditcol}]
{{- end }}
