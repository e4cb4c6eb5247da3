//go:generate mdatagen metadata.yaml

// Package auditprocessor maps audit events of every known shape to the canonical attributes,
// normalizes their actions, computes what changed, and strips secrets.
package auditprocessor

import (
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/processor"

	"github.com/auditcol/auditcol/processor/auditprocessor/internal/metadata"
)

// NewFactory returns the factory of the audit processor.
func NewFactory() processor.Factory {
	return processor.NewFactory(metadata.Type, createDefaultConfig, processor.WithLogs(newProcessor, metadata.LogsStability))
}

func createDefaultConfig() component.Config { return &Config{} }
