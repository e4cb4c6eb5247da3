{{/* A StatefulSet's pods get a label of its name and 11 more characters, within 63. */}}
{{- define "auditcol.name" -}}
{{- ternary .Release.Name (printf "%s-auditcol" .Release.Name) (contains "auditcol" .Release.Name) | trunc 52 | trimSuffix "-" -}}
{{- end -}}

{{- define "auditcol.selector" -}}
app.kubernetes.io/name: auditcol
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "auditcol.labels" -}}
{{ include "auditcol.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end -}}

{{- define "auditcol.metadata" -}}
name: {{ include "auditcol.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "auditcol.labels" . | nindent 2 }}
{{- end -}}
