package opensearch

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAFaultSaysWhatToDoAndQuotesNothing(t *testing.T) {
	for _, test := range []struct {
		status     int
		body, want string
	}{
		{401, "Unauthorized hunter2", "credentials are missing or wrong"},
		{404, "<html>hunter2</html>", "check that the address and its path"},
		{400, `{"error":{"type":"hunter2 x","reason":"hunter2"}}`, "writing: HTTP 400"},
		{
			403, `{"error":{"type":"security_exception","reason":"no permissions for [indices:data/write/bulk[s]] and User [name=hunter2]"}}`,
			"lacks the permission indices:data/write/bulk[s];",
		},
	} {
		text := readFault("writing", test.status, []byte(test.body)).Error()
		assert.Contains(t, text, test.want)
		assert.NotContains(t, text, "hunter2")
	}
}
