package auditexporter

import (
	"errors"

	"go.opentelemetry.io/collector/component"
)

// Config is the exporter's configuration.
type Config struct {
	// Store is the audit_store extension to write to.
	Store component.ID `mapstructure:"store"`
	// Directory holds the queue and the dead letters. It must outlast the process.
	Directory string      `mapstructure:"directory"`
	Queue     QueueConfig `mapstructure:"queue"`
	// ReduceRefused stores a dead letter's event without its payloads, so that queries find it.
	// The whole can then never take its place.
	ReduceRefused bool `mapstructure:"reduce_refused"`

	_ struct{}
}

// QueueConfig describes the queue.
type QueueConfig struct {
	// Without Enabled, a sender is answered only once the store has its events, and no folder is used.
	Enabled bool `mapstructure:"enabled"`
	// MaxBytes is how much may wait before senders are told to retry.
	MaxBytes int64 `mapstructure:"max_bytes"`

	_ struct{}
}

// Validate names the key at fault.
func (c *Config) Validate() error {
	switch {
	case !c.Queue.Enabled:
	case c.Directory == "":
		return errors.New("directory is empty; set it, or AUDITCOL_DATA_DIR, to a folder that outlasts the process")
	case c.Queue.MaxBytes <= 0:
		return errors.New("queue::max_bytes (AUDITCOL_QUEUE_BYTES) must be above 0")
	}
	return nil
}
