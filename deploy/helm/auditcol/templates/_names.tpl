{{/* A StatefulSet's pods get a label of its name and 11 more characters, within 63. */}}
{{- define "auditcol.name" -}}
{{- $name := .Values.fullnameOverride | default (ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) (contains .Chart.Name .Release.Name)) -}}
{{- if not (regexMatch "^[a-z]([-a-z0-9]{0,50}[a-z0-9])?$" $name) -}}
{{- fail (printf "%q is no name for a service; set fullnameOverride to up to 52 lower-case letters, digits and dashes" $name) -}}
{{- end -}}
{{- $name -}}
{{- end -}}

{{- define "auditcol.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "auditcol.labels" -}}
{{ include "auditcol.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 }}
{{- end -}}

{{- define "auditcol.metadata" -}}
name: {{ include "auditcol.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "auditcol.labels" . | nindent 2 }}
{{- end -}}
