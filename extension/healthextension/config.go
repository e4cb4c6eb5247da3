package healthextension

import (
	"errors"
	"net"

	"go.opentelemetry.io/collector/config/confighttp"
)

// Config is the extension's configuration.
type Config struct {
	// HTTP is the collector's usual server settings: endpoint, tls and so on.
	HTTP confighttp.ServerConfig `mapstructure:",squash"`
	// Gateway is the host and port that an edge forwards to. While that takes no connection, the edge is not ready.
	Gateway string `mapstructure:"gateway"`

	_ struct{}
}

// Validate names the key at fault.
func (c *Config) Validate() error {
	if _, _, err := net.SplitHostPort(c.Gateway); err != nil && c.Gateway != "" {
		return errors.New("gateway must be a host and a port")
	}
	return nil
}
