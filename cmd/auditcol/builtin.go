package main

import (
	"context"
	_ "embed"
	"strings"

	"go.opentelemetry.io/collector/confmap"
)

const (
	builtinScheme    = "builtin"
	builtinConfigURI = builtinScheme + ":config"
)

//go:embed config.yaml
var builtinConfig []byte

// builtinProvider serves the built-in config as builtin:config, and its variables as builtin:NAME.
// The env provider would read a password as YAML, and cannot give a default or split an address.
type builtinProvider struct{}

func builtinProviderFactory() confmap.ProviderFactory {
	return confmap.NewProviderFactory(func(confmap.ProviderSettings) confmap.Provider { return builtinProvider{} })
}

func (builtinProvider) Scheme() string { return builtinScheme }

func (builtinProvider) Shutdown(context.Context) error { return nil }

func (builtinProvider) Retrieve(_ context.Context, uri string, _ confmap.WatcherFunc) (*confmap.Retrieved, error) {
	if uri == builtinConfigURI {
		return confmap.NewRetrievedFromYAML(builtinConfig)
	}
	value, err := lookUp(strings.TrimPrefix(uri, builtinScheme+":"))
	if err != nil {
		return nil, err
	}
	if text, ok := value.(string); ok {
		value = strings.ReplaceAll(text, "$", "$$") // The resolver expands what a provider returns.
	}
	return confmap.NewRetrieved(value)
}
