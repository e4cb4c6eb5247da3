{{- define "auditcol.pod" -}}
metadata:
  labels:
    {{- merge (include "auditcol.labels" . | fromYaml) (.Values.podLabels | default dict) | toYaml | nindent 4 }}
  annotations:
    {{- merge (dict "checksum/config" (include "auditcol.config" . | sha256sum)) (.Values.podAnnotations | default dict) | toYaml | nindent 4 }}
spec:
  serviceAccountName: {{ include "auditcol.name" . }}
  automountServiceAccountToken: false
  # They would add variables that start with AUDITCOL_.
  enableServiceLinks: false
  terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
  securityContext: {{ toJson .Values.podSecurityContext }}
  {{- range $field, $value := dict "imagePullSecrets" .Values.image.pullSecrets | merge (pick .Values "nodeSelector" "tolerations" "affinity" "priorityClassName") }}
  {{- if $value }}
  {{ $field }}: {{ toJson $value }}
  {{- end }}
  {{- end }}
  topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- include "auditcol.selector" . | nindent 10 }}
  containers:
    - name: auditcol
      image: {{ printf "%s:%s" (required "set image.repository to where you pushed the image" .Values.image.repository) (required "set image.tag" .Values.image.tag) | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      args: ["--config=builtin:config", "--config=/etc/auditcol/config/config.yaml"]
      env:
        {{- include "auditcol.env" . | trim | nindent 8 }}
      ports:
        - {name: otlp-grpc, containerPort: 4317}
        - {name: otlp-http, containerPort: 4318}
        - {name: api, containerPort: 8080}
        - {name: metrics, containerPort: 8888}
        - {name: health, containerPort: 13133}
      startupProbe:
        httpGet: {path: /live, port: health}
        periodSeconds: 2
        failureThreshold: 150
      livenessProbe:
        httpGet: {path: /live, port: health}
        timeoutSeconds: 5
        failureThreshold: 6
      readinessProbe:
        httpGet: {path: /ready, port: health}
        periodSeconds: 5
        timeoutSeconds: 3
      # It goes on taking events until the service has stopped sending any.
      lifecycle:
        preStop:
          sleep: {seconds: 5}
      resources: {{ toJson .Values.resources }}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: data, mountPath: /var/lib/auditcol}
        - {name: tmp, mountPath: /tmp}
        - {name: config, mountPath: /etc/auditcol/config, readOnly: true}
        {{- range $name, $secret := .Values.secrets }}
        {{- if $secret }}
        - {name: {{ lower $name }}, mountPath: /etc/auditcol/{{ lower $name }}, readOnly: true}
        {{- end }}
        {{- end }}
        {{- range .Values.volumeMounts }}
        - {{ toJson . }}
        {{- end }}
  volumes:
    {{- if eq .Values.mode "stateless" }}
    - {name: data, emptyDir: {}}
    {{- end }}
    - {name: tmp, emptyDir: {}}
    - {name: config, configMap: {name: {{ include "auditcol.name" . }}}}
    {{- range $name, $secret := .Values.secrets }}
    {{- if $secret }}
    - {name: {{ lower $name }}, secret: {secretName: {{ quote $secret }}, defaultMode: 288, items: {{ include "auditcol.secretItems" $name }}}}
    {{- end }}
    {{- end }}
    {{- range .Values.volumes }}
    - {{ toJson . }}
    {{- end }}
{{- end -}}
