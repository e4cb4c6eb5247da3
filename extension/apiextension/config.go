package apiextension

import (
	"errors"
	"slices"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confighttp"

	"github.com/auditcol/auditcol/internal/auth"
)

// Config is the extension's configuration.
type Config struct {
	// HTTP is the collector's usual server settings: endpoint, tls, cors and so on.
	HTTP confighttp.ServerConfig `mapstructure:"http"`
	// Store is the audit_store extension to read, and Auth the audit_auth extension that knows the callers.
	Store component.ID `mapstructure:"store"`
	Auth  component.ID `mapstructure:"auth"`
	// ExportRoles may export what they may see, as super_admin always may.
	ExportRoles []string `mapstructure:"export_roles"`

	_ struct{}
}

// Validate names the key at fault.
func (c *Config) Validate() error {
	if c.HTTP.Auth.HasValue() {
		return errors.New("http::auth is not used; name an audit_auth extension under auth")
	}
	for _, role := range c.ExportRoles {
		if auth.Role(role) == auth.Ingest || !slices.Contains(auth.Roles, auth.Role(role)) {
			return errors.New("export_roles must be among super_admin, admin, manager and member")
		}
	}
	return nil
}
