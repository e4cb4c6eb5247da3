package outboxreceiver

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/config/configopaque"

	"github.com/auditcol/auditcol/internal/fixture"
)

func TestABadURLIsRefusedAtStartAndNotQuoted(t *testing.T) {
	for url, says := range map[string]string{
		"":               "",
		"sqlite:app.db":  "",
		"sqlite:///a.db": "",
		"postgresql://me:" + fixture.Secret + "@localhost/app?search_path=audit": "",
		"sqlite:": "names no file",
		"mysql://me:" + fixture.Secret + "@localhost/app":                  "must be postgres://",
		"host=localhost password=" + fixture.Secret:                        "must be postgres://",
		"postgres://me:" + fixture.Secret + "%zz@localhost/app":            "percent-encode",
		"postgres://me:a/" + fixture.Secret + "@localhost/app":             "percent-encode",
		"postgres://me:1/" + fixture.Secret + "@localhost/app":             "percent-encode",
		"postgres://me:" + fixture.Secret + "@localhost/app?sslmode=maybe": "check its options",
	} {
		config := createDefaultConfig().(*Config)
		config.URL = configopaque.String(url)
		if err := config.Validate(); says == "" {
			assert.NoError(t, err, url)
		} else {
			require.ErrorContains(t, err, says, url)
			assert.NotContains(t, err.Error(), fixture.Secret)
		}
	}
}
