apiVersion: v2
name: auditcol
description: OpenTelemetry Collector for audit events
type: application
version: 0.1.0
# For the sleep before a stop, which needs no shell in the image.
kubeVersion: ">=1.30.0-0"
home: https://github.com/auditcol/auditcol
