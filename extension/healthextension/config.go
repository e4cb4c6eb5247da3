package healthextension

import "go.opentelemetry.io/collector/config/confighttp"

// Config is the extension's configuration.
type Config struct {
	// HTTP is the collector's usual server settings: endpoint, tls and so on.
	HTTP confighttp.ServerConfig `mapstructure:",squash"`

	_ struct{}
}
