package prepare_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/auditcol/auditcol/internal/auth"
	"github.com/auditcol/auditcol/internal/fixture"
	"github.com/auditcol/auditcol/internal/prepare"
)

func TestTheTenantOfAKeyIsKeptWhateverItLooksLike(t *testing.T) {
	sender := auth.Caller{Role: auth.Ingest, Tenant: "4111" + "111111111111"}
	logs := fixture.Logs(t, fixture.TextBody, `{"action":"a"}`)
	require.NoError(t, new(prepare.Preparer).PrepareRequest(logs, prepare.Request{Sender: &sender}))
	assert.Equal(t, sender.Tenant, fixture.Record(logs, 0).Attributes().AsRaw()["audit.tenant.id"])

	sender.Role = auth.Admin
	require.ErrorIs(t, new(prepare.Preparer).PrepareRequest(logs, prepare.Request{Sender: &sender}), prepare.ErrMayNotIngest)
}
