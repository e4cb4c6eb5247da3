{{/* What the chart lays over the built-in config, and the user's own over that. */}}
{{- define "auditcol.config" -}}
{{- mergeOverwrite (include "auditcol.chartConfig" . | fromYaml) (deepCopy .Values.config) | toYaml -}}
{{- end -}}

{{- define "auditcol.chartConfig" -}}
{{- $tls := dict "cert_file" "/etc/auditcol/tls/tls.crt" "key_file" "/etc/auditcol/tls/tls.key" "reload_interval" "1m" -}}
extensions:
  audit_store:
    sqlite: {directory: ""}
  {{- if .Values.secrets.tls }}
  audit_api:
    http: {tls: {{ toJson $tls }}}
receivers:
  audit:
    protocols:
      grpc: {tls: {{ toJson $tls }}}
      http: {tls: {{ toJson $tls }}}
  {{- end }}
exporters:
  audit:
    queue: {enabled: {{ eq .Values.mode "gateway" }}}
{{- end -}}

{{/* The variables. Those of .Values.env take the place of any with the same name. */}}
{{- define "auditcol.env" -}}
{{- $env := dict "AUDITCOL_INDEX_PREFIX" .Values.opensearch.indexPrefix "AUDITCOL_RETENTION" .Values.retention -}}
{{- $_ := set $env "AUDITCOL_OPENSEARCH_URL" (required "set opensearch.url to the nodes' addresses" .Values.opensearch.url) -}}
{{- $_ = set $env "AUDITCOL_QUEUE_BYTES" (.Values.queue.maxBytes | int64 | toString) -}}
{{- if contains "@" .Values.opensearch.url }}{{ fail "opensearch.url must hold no credentials; put them in the secret that secrets.opensearchUser names" }}{{ end -}}
{{- $_ = required "set secrets.signingKey to a secret with the files of `auditcol signing-key new signing.key`" .Values.secrets.signingKey -}}
{{- if not (dig "extensions" "audit_auth" "oidc" "" .Values.config) -}}
{{- $_ = required "set secrets.apiKeys to a secret with the keys.json of `auditcol keys add`, or set up OIDC in config" .Values.secrets.apiKeys -}}
{{- end -}}
{{- range $secret, $files := include "auditcol.secretFiles" . | fromYaml }}
{{- if get $.Values.secrets $secret }}
{{- range $name, $file := $files }}{{ $_ = set $env $name (printf "/etc/auditcol/%s/%s" (lower $secret) $file) }}{{ end }}
{{- end }}
{{- end }}
{{- range .Values.env }}{{ $_ = unset $env .name }}{{ end }}
{{- range $name, $value := $env }}
- {name: {{ $name }}, value: {{ quote $value }}}
{{- end }}
{{- with .Values.env }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{/* Secrets are files, which the collector follows when they change. */}}
{{- define "auditcol.secretFiles" -}}
apiKeys: {AUDITCOL_KEYS_FILE: keys.json}
signingKey: {AUDITCOL_SIGNING_KEY_FILE: signing.key}
opensearchUser: {AUDITCOL_OPENSEARCH_USERNAME_FILE: username, AUDITCOL_OPENSEARCH_PASSWORD_FILE: password}
opensearchCA: {AUDITCOL_OPENSEARCH_CA_FILE: ca.crt}
opensearchCert: {AUDITCOL_OPENSEARCH_CERT_FILE: tls.crt, AUDITCOL_OPENSEARCH_KEY_FILE: tls.key}
retentionUser: {AUDITCOL_RETENTION_USERNAME_FILE: username, AUDITCOL_RETENTION_PASSWORD_FILE: password}
{{- end -}}
