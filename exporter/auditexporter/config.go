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

	_ struct{}
}

// QueueConfig bounds the queue.
type QueueConfig struct {
	// MaxBytes is how much may wait before senders are told to retry.
	MaxBytes int64 `mapstructure:"max_bytes"`

	_ struct{}
}

// Validate names the key at fault.
func (c *Config) Validate() error {
	switch {
	case c.Directory == "":
		return errors.New("directory is empty; set it, or AUDITCOL_DATA_DIR, to a folder that outlasts the process")
	case c.Queue.MaxBytes <= 0:
		return errors.New("queue::max_bytes must be above 0")
	}
	return nil
}
