//go:generate mdatagen metadata.yaml

// Package outboxreceiver drains an application's outbox table, in PostgreSQL or SQLite.
package outboxreceiver

import (
	"context"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/receiver"

	"github.com/auditcol/auditcol/receiver/outboxreceiver/internal/metadata"
)

// NewFactory returns the factory of the outbox receiver.
func NewFactory() receiver.Factory {
	return receiver.NewFactory(metadata.Type, createDefaultConfig, receiver.WithLogs(createLogs, metadata.LogsStability))
}

func createDefaultConfig() component.Config { return &Config{PollInterval: 500 * time.Millisecond} }

func createLogs(_ context.Context, settings receiver.Settings, config component.Config, next consumer.Logs) (receiver.Logs, error) {
	return &outboxReceiver{config: config.(*Config), settings: settings, next: next}, nil
}
