package redact

import (
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// hit is a secret's place in a text.
type hit struct {
	from, to int
	rule     string
}

// textScan finds the secrets in a text, in one pass from left to right.
type textScan struct {
	keys words.Memo[keyInfo]

	text        string
	hits        []hit
	done        int // the end of the last secret or mask
	noJWTBefore int
}

// shortestSecret is the length of the shortest text in which a scan can find anything: "pw=x".
const shortestSecret = 4

func (t *textScan) judge(key string) keyInfo { return t.keys.Get(key, judgeKey) }

// scan returns the secrets in text, in order. The result is valid until the next call.
func (t *textScan) scan(text string) []hit {
	if len(text) < shortestSecret || isUUID(text) { // Most values of most events are one of the two.
		return nil
	}
	t.text, t.hits, t.done, t.noJWTBefore = text, t.hits[:0], 0, 0
	for at := 0; at < len(text); {
		switch c := text[at]; {
		case t.secretAt(at, c):
			at = max(t.done, at+1)
		case alphanumeric[c]:
			at = alphanumeric.span(text, at)
		default:
			at++
		}
	}
	return t.hits
}

// secretAt tries the rules that c, a sign or the first byte of a word, can set off.
func (t *textScan) secretAt(at int, c byte) bool {
	switch c {
	case '=':
		return t.assignment(at)
	case ':':
		if strings.HasPrefix(t.text[at:], "://") {
			return t.urlPassword(at + len("://"))
		}
		if before := t.text[:at]; strings.HasSuffix(before, "oracle:thin") || strings.HasSuffix(before, "oracle:oci") {
			return t.oraclePassword(at + 1)
		}
		return t.assignment(at)
	case '@':
		return t.dsnPassword(at)
	case '2', '3', '4', '5', '6':
		return t.card(at)
	}
	return formsByFirstByte[c] != nil && t.form(at)
}

// found records a secret, unless it is already masked, and reports whether the scan moved on.
func (t *textScan) found(from, to int, rule string) bool {
	if from >= to {
		return false
	}
	if t.text[from:to] != Mask {
		t.hits = append(t.hits, hit{from, to, rule})
	}
	t.done = to
	return true
}

// masked returns text with Mask in the place of each hit.
func masked(text string, hits []hit) string {
	var out strings.Builder
	from := 0
	for _, h := range hits {
		out.WriteString(text[from:h.from])
		out.WriteString(Mask)
		from = h.to
	}
	out.WriteString(text[from:])
	return out.String()
}
