package outboxreceiver

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"go.opentelemetry.io/collector/consumer/consumererror"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

func TestRowsAreSetAsideOnlyForAnAnswerThatIsAboutThem(t *testing.T) {
	const overHTTP = "error exporting items, request to http://gateway/v1/logs responded with HTTP Status Code "
	for _, c := range []struct {
		code    codes.Code
		message string
		isFinal bool
	}{
		{codes.PermissionDenied, "an event names another tenant than that of the key; nothing was stored", true},
		{codes.InvalidArgument, "a value is nested more than 256 levels deep; flatten it", true},
		{codes.InvalidArgument, overHTTP + "400, Message=a value is nested more than 256 levels deep; flatten it, Details=[]", true},
		{codes.ResourceExhausted, "grpc: received message larger than max (5000000 vs. 4194304)", true},
		{codes.Unknown, overHTTP + "413", true},
		{codes.PermissionDenied, "RBAC: access denied", false},
		{codes.PermissionDenied, overHTTP + "403, Message=with no keys file, the Host header must be localhost or a loopback address, Details=[]", false},
		{codes.InvalidArgument, overHTTP + "400", false},
		{codes.ResourceExhausted, "rate limited", false},
	} {
		_, isFinal := judge(consumererror.NewPermanent(status.Error(c.code, c.message)))
		assert.Equal(t, c.isFinal, isFinal, c.message)
	}
}
