# The components of cmd/auditcol, for the OpenTelemetry Collector Builder (ocb v0.165.0).
# `make ocb` builds it. Elsewhere, drop `replaces` and name a version of auditcol.
dist:
  name: auditcol-ocb
  description: OpenTelemetry Collector for audit events
  module: example.com/auditcol-ocb
  output_path: ./dist/ocb

receivers:
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/receiver/auditreceiver
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/receiver/outboxreceiver

processors:
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/processor/auditprocessor

exporters:
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/exporter/auditexporter
  - gomod: go.opentelemetry.io/collector/exporter/debugexporter v0.165.0
  - gomod: go.opentelemetry.io/collector/exporter/otlpexporter v0.165.0
  - gomod: go.opentelemetry.io/collector/exporter/otlphttpexporter v0.165.0

extensions:
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/extension/storeextension
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/extension/authextension
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/extension/apiextension
  - gomod: github.com/auditcol/auditcol v0.0.0
    import: github.com/auditcol/auditcol/extension/healthextension
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/basicauthextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/bearertokenauthextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/healthcheckextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/oidcauthextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/pprofextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/sigv4authextension v0.165.0

providers:
  - gomod: go.opentelemetry.io/collector/confmap/provider/envprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/fileprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/yamlprovider v1.71.0

replaces:
  - github.com/auditcol/auditcol => ../..
