{{/* What the chart lays over the built-in config, and the user's own over that. */}}
{{- define "auditcol.config" -}}
{{- mergeOverwrite (include "auditcol.chartConfig" . | fromYaml) (.Values.config | default dict | deepCopy) | toYaml -}}
{{- end -}}

{{- define "auditcol.chartConfig" -}}
{{- $tls := dict "cert_file" "/etc/auditcol/tls/tls.crt" "key_file" "/etc/auditcol/tls/tls.key" "reload_interval" "1m" -}}
extensions:
  audit_store:
    sqlite: {directory: ""}
  {{- if .Values.secrets.tls }}
  audit_api:
    http: {tls: {{ toJson $tls }}}
  {{- end }}
receivers:
  audit:
    protocols:
      grpc:
        # A service balances only new connections, and a replica whose queue is full must lose its senders.
        keepalive:
          server_parameters: {max_connection_age: 2m, max_connection_age_grace: 1m}
      {{- if .Values.secrets.tls }}
        tls: {{ toJson $tls }}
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
{{- if not (dig "extensions" "audit_auth" "oidc" "" (.Values.config | default dict)) -}}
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

{{/* The files that a secret must have. A pod does not start without them, which stops a rollout. */}}
{{- define "auditcol.secretItems" -}}
{{- $more := dict "signingKey" (list "signing.key.pub") "tls" (list "tls.crt" "tls.key") -}}
{{- $files := get (include "auditcol.secretFiles" . | fromYaml) . | default dict | values | concat (get $more . | default list) | sortAlpha -}}
[{{ range $files }}{key: {{ . }}, path: {{ . }}}, {{ end }}]
{{- end -}}
