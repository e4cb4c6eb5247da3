{{- if eq .Values.mode "gateway" }}
{{- if and (hasSuffix "Gi" .Values.queue.volumeSize) (ge (float64 .Values.queue.maxBytes) (mulf (trimSuffix "Gi" .Values.queue.volumeSize) 1073741824)) }}
{{- fail "queue.maxBytes must be below queue.volumeSize" }}
{{- end }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "auditcol.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  serviceName: {{ include "auditcol.name" . }}-pods
  # A replica whose queue is full is not ready, and must not keep others from starting.
  podManagementPolicy: Parallel
  # A volume may hold acknowledged events.
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Retain, whenScaled: Retain}
  selector:
    matchLabels:
      {{- include "auditcol.selector" . | nindent 6 }}
  template:
    {{- include "auditcol.pod" . | nindent 4 }}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.queue.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ quote .Values.queue.volumeSize }}}
{{- end }}
