package redact_test

import (
	"encoding/base64"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/fixture"
	"github.com/auditcol/auditcol/internal/prepare"
)

// A case is a kind, "json" or "text", and content in which ⏎ is a line break and {{...}} makes
// token-shaped text at run time.
var (
	macro    = regexp.MustCompile(`\{\{([a-z0-9-]*) ?(\d*)\}\}`)
	evidence = regexp.MustCompile(`(?s)‹(.*?)›`)
)

func expand(random *rand.Rand, text string) string {
	const digits, small, capitals = "0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	alphabets := map[string]string{
		"alnum": digits + small + capitals, "hex": digits + "abcdef", "upper": digits + capitals, "digits": digits,
		"b64": digits + small + capitals + "+/", "b64url": digits + small + capitals + "-_",
	}
	fixed := map[string]string{
		"jwt": jwt, "basic": base64.StdEncoding.EncodeToString([]byte("svc:Made-Up-9")), "visa": visa,
		"mastercard": "5555" + "555555554444", "amex": "3782" + "82246310005",
		"visa-spaced": "4111 1111 " + "1111 1111", "visa-dashed": "4111-1111-" + "1111-1111",
	}
	return macro.ReplaceAllStringFunc(strings.ReplaceAll(text, "⏎", "\n"), func(call string) string {
		match := macro.FindStringSubmatch(call)
		count, _ := strconv.Atoi(match[2])
		made := make([]byte, count)
		for i := range made {
			made[i] = alphabets[match[1]][random.IntN(len(alphabets[match[1]]))]
		}
		return fixed[match[1]] + string(made)
	})
}

// stored returns all that the pipeline keeps of a case, as JSON for a JSON case.
func stored(t *testing.T, isJSON bool, content string) (kept string) {
	t.Helper()
	logs := fixture.Logs(t, fixture.TextBody, "")
	if isJSON {
		fixture.Record(logs, 0).Attributes().PutStr("audit.details", content)
	} else {
		fixture.Record(logs, 0).Attributes().PutStr("audit.reason", content)
	}
	require.NoError(t, new(prepare.Preparer).Prepare(logs))
	name := map[bool]string{true: event.Payloads[event.Details].Attribute, false: event.Fields[event.Reason].Attribute}[isJSON]
	value, _ := fixture.Record(logs, 0).Attributes().Get(name)
	return value.Str()
}

// leaks reports whether a secret, or any eight characters of it in a row, is left.
func leaks(kept, secret, rest string) bool {
	size := min(8, len(secret))
	for i := 0; i+size <= len(secret); i++ {
		if part := secret[i : i+size]; strings.Contains(kept, part) && !strings.Contains(rest, part) {
			return true
		}
	}
	return false
}

type score struct{ secrets, found, evidence, removed float64 }

func scoreCorpus(t *testing.T, name string, report func(format string, args ...any)) (s score) {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 1))
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		columns := strings.SplitN(line, "\t", 3)
		labelled := expand(random, columns[2])
		kept := stored(t, columns[1] == "json", evidence.ReplaceAllString(sent(labelled), "$1"))
		for _, secret := range marked.FindAllStringSubmatch(labelled, -1) {
			if s.secrets++; leaks(kept, secret[1], marked.ReplaceAllString(labelled, "")) {
				report("left %q in %s", secret[1], kept)
			} else {
				s.found++
			}
		}
		for _, piece := range evidence.FindAllStringSubmatch(labelled, -1) {
			if s.evidence++; !strings.Contains(kept, piece[1]) {
				s.removed++
				report("removed %q from %s", piece[1], kept)
			}
		}
	}
	t.Logf("%s: %.0f of %.0f secrets stripped (%.1f%%); %.0f of %.0f pieces of evidence removed (%.1f%%)",
		name, s.found, s.secrets, 100*s.found/s.secrets, s.removed, s.evidence, 100*s.removed/s.evidence)
	return s
}

// The rules were tuned on one corpus and never on the other, whose cases this test does not print.
// Once someone reads the held-out corpus to fix a miss, its figure needs a new corpus.
func TestRecallAndWrongfulRemovals(t *testing.T) {
	tuning := scoreCorpus(t, "corpus-tuning.tsv", t.Logf)
	assert.LessOrEqual(t, tuning.secrets-tuning.found, 1.0)
	assert.LessOrEqual(t, tuning.removed, 1.0)

	heldOut := scoreCorpus(t, "corpus-heldout.tsv", func(string, ...any) {})
	assert.GreaterOrEqual(t, heldOut.found/heldOut.secrets, 0.95)
	assert.LessOrEqual(t, heldOut.removed/heldOut.evidence, 0.02)
}
