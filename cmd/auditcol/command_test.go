package main

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/confmap/confmaptest"
)

func run(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	command := newCommand()
	command.SetArgs(args)
	command.SetOut(&out)
	command.SetErr(io.Discard)
	err := command.ExecuteContext(t.Context())
	return out.String(), err
}

func useOnly(t *testing.T, settings ...string) {
	t.Helper()
	for _, v := range variables() {
		t.Setenv(v.name, "")
	}
	t.Setenv("AUDITCOL_DATA_DIR", t.TempDir())
	for i := 0; i+1 < len(settings); i += 2 {
		t.Setenv(settings[i], settings[i+1])
	}
}

func packagesOf[K comparable](origins map[K]string) (packages []string) {
	for _, origin := range origins {
		packages = append(packages, strings.Fields(origin)[0])
	}
	return packages
}

func TestTheBuilderManifestListsTheCompiledComponents(t *testing.T) {
	manifest, err := confmaptest.LoadConf("../../builder-config.yaml")
	require.NoError(t, err)
	goMod, err := os.ReadFile("../../go.mod")
	require.NoError(t, err)
	factories, err := components()
	require.NoError(t, err)

	compiled := map[string][]string{"providers": packagesOf(providerModules())}
	for kind, origins := range map[string]map[component.Type]string{
		"receivers": factories.ReceiverModules, "processors": factories.ProcessorModules, "exporters": factories.ExporterModules,
		"extensions": factories.ExtensionModules, "connectors": factories.ConnectorModules,
	} {
		compiled[kind] = packagesOf(origins)
	}
	for kind, want := range compiled {
		var listed []string
		entries, _ := manifest.Get(kind).([]any)
		for _, entry := range entries {
			module := entry.(map[string]any)["gomod"].(string)
			inside, _ := entry.(map[string]any)["import"].(string)
			listed = append(listed, cmp.Or(inside, strings.Fields(module)[0]))
			assert.True(t, inside != "" || slices.Contains(strings.Split(string(goMod), "\n"), "\t"+module), "go.mod does not require %s", module)
		}
		assert.ElementsMatch(t, want, listed, kind)
	}
}

func TestComponentsAndVersionNeedNoConfig(t *testing.T) {
	useOnly(t)
	out, err := run(t, "components")
	require.NoError(t, err)
	assert.Contains(t, out, "name: audit_store")
	out, err = run(t, "--version")
	require.NoError(t, err)
	assert.Equal(t, "auditcol version dev\n", out)
}

func TestValidateChecksTheBuiltInConfigAndNamesTheVariable(t *testing.T) {
	useOnly(t, "AUDITCOL_OPENSEARCH_URL", "http://a:9200,http://b:9200", "AUDITCOL_INDEX_PREFIX", "2026", "AUDITCOL_METRICS", ":9000")
	_, err := run(t, "validate")
	require.NoError(t, err)
	_, err = run(t, "validate", "--set", "exporters.audit.queue.max_bytes=0")
	require.ErrorContains(t, err, "max_bytes")

	for name, value := range map[string]string{
		"AUDITCOL_OPENSEARCH_URL": "a", "AUDITCOL_ALLOW_OPEN_NETWORK": "yes", "AUDITCOL_API": "8080",
		"AUDITCOL_RETENTION": "1y", "AUDITCOL_INDEX_PREFIX": "Audit", "AUDITCOL_OTLP_HTTP": "4318", "AUDITCOL_METRICS": "a:b",
		"AUDITCOL_OPENSEARCH_CA_FILE": "no-such-file", "AUDITCOL_HASH_KEY": "short",
	} {
		useOnly(t, "AUDITCOL_OPENSEARCH_URL", "http://a:9200", name, value)
		_, err = run(t, "validate")
		require.ErrorContains(t, err, name)
	}
}

func TestAVariableIsTakenExactlyAsItIsSet(t *testing.T) {
	for _, password := range []string{"a$$b${env:HOME}$", "007", "true", "[a: #b", "null", "${x}"} {
		useOnly(t, "AUDITCOL_OPENSEARCH_PASSWORD", password)
		resolver, err := confmap.NewResolver(resolverSettings(builtinConfigURI))
		require.NoError(t, err)
		config, err := resolver.Resolve(t.Context())
		require.NoError(t, err)
		assert.Equal(t, password, config.Get("extensions::audit_store::opensearch::password"))
	}
}

func TestTheExampleConfigsAreValid(t *testing.T) {
	useOnly(t, "AUDITCOL_OPENSEARCH_URL", "http://a:9200,http://b:9200")
	_, err := run(t, "validate", "--config", "../../examples/gateway.yaml")
	require.NoError(t, err)
	_, err = run(t, "validate", "--config", builtinConfigURI, "--config", "../../examples/secure.yaml")
	require.NoError(t, err)
}
