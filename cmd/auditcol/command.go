package main

import (
	"context"
	"errors"
	"runtime/debug"

	"github.com/spf13/cobra"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/otelcol"
)

// version is set by the linker in a build from the Makefile.
var version string

func resolverSettings(uris ...string) confmap.ResolverSettings {
	return confmap.ResolverSettings{URIs: uris, ProviderFactories: append(providers(), builtinProviderFactory()), DefaultScheme: "env"}
}

func newCommand() *cobra.Command {
	command := otelcol.NewCommand(otelcol.CollectorSettings{
		BuildInfo:              component.BuildInfo{Command: "auditcol", Description: "OpenTelemetry Collector for audit events", Version: buildVersion()},
		Factories:              components,
		ConfigProviderSettings: otelcol.ConfigProviderSettings{ResolverSettings: resolverSettings()},
		ProviderModules:        providerModules(),
	})
	command.Short = "Receives audit events as OTLP logs, strips their secrets, and stores each once"
	command.Long = command.Short + ".\n\nWith no --config it runs its built-in config, which these variables set:\n\n" + describeVariables()
	// A default among the resolver's URIs would be dropped as soon as --set is used.
	command.PersistentPreRunE = func(running *cobra.Command, _ []string) error {
		config := running.Flags().Lookup("config")
		if err := refuseSwappedKeys(); err != nil || config == nil || config.Changed {
			return err
		}
		warnOfUnknownVariables(running.ErrOrStderr())
		return config.Value.Set(builtinConfigURI)
	}
	command.AddCommand(newSendCommand(), newPreviewCommand(), newHashCommand(), newQueryCommand(), newKeysCommand(),
		newRetentionCommand(), newDeadLetterCommand(), newSetupCommand(), newDoctorCommand(),
		newVerifyCommand(), newCheckpointCommand(), newSigningKeyCommand(), newDashboardsCommand(), newOutboxCommand(), newBackupCommand())
	return command
}

// newGroup returns a command that has subcommands, and refuses one that it does not know.
func newGroup(use, short, long string) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Long: long, Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
}

// loadConfig reads a config, and validates nothing.
func loadConfig(ctx context.Context, uris []string) (*otelcol.Config, otelcol.Factories, error) {
	factories, err := components()
	if err != nil {
		return nil, factories, err
	}
	provider, err := otelcol.NewConfigProvider(otelcol.ConfigProviderSettings{ResolverSettings: resolverSettings(uris...)})
	if err != nil {
		return nil, factories, err
	}
	config, err := provider.Get(ctx, factories)
	return config, factories, errors.Join(err, provider.Shutdown(ctx))
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
