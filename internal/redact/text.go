package redact

import (
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// hit is a secret's place in a text.
type hit struct {
	from, to int
	rule     string
	// byKey says that it was found by its name, not by its own form.
	byKey bool
}

// textScan finds the secrets in a text, in one pass from left to right.
type textScan struct {
	policy *Policy
	keys   words.Memo[keyInfo]
	hits   []hit
	// ahead are secrets that were found before the scan got there, and columns those of an INSERT.
	ahead   []hit
	columns []keyInfo
	textState
}

// textState is what a scan has learned of its text.
type textState struct {
	text             string
	done             int // the end of the last secret or mark
	noJWTBefore      int
	running          *tool
	rowsEnd, dataEnd int
	inStatement      bool
	inAuthorization  bool
	// A value before pairEnd is that of pairKey, and the values before blockEnd are under blockKey.
	pairKey, blockKey           keyInfo
	pairEnd, blockEnd           int
	searchedKind, hasSecretKind bool
}

// shortestSecret is the length of the shortest text in which a built-in rule can find anything: "pw=x".
const shortestSecret = 4

func (t *textScan) judge(key string) keyInfo { return t.keys.Get(key, t.policy.judgeKey) }

// scan returns secrets in text, in order: those of the built-in rules or, if there are none,
// those of the configured patterns. The result is valid until the next call.
func (t *textScan) scan(text string) []hit {
	t.hits = t.hits[:0]
	if len(text) >= shortestSecret && !isUUID(text) { // Most values of most events are one of the two.
		t.textState, t.ahead, t.columns = textState{text: text}, t.ahead[:0], t.columns[:0]
		t.builtIn()
	}
	if len(t.hits) == 0 && len(t.policy.patterns) > 0 {
		t.patterns(text)
	}
	return t.hits
}

func (t *textScan) builtIn() {
	text, reached := t.text, 0
	for at := 0; at < len(text) || reached < len(t.ahead); {
		if reached < len(t.ahead) && t.ahead[reached].from <= at {
			h := t.ahead[reached]
			h.from, reached = max(h.from, t.done), reached+1
			t.record(h)
			at = max(at, t.done)
			continue
		}
		switch c := text[at]; {
		case triggers[c] && t.secretAt(at, c):
			at = max(t.done, at+1)
		case alphanumeric[c]:
			end := alphanumeric.span(text, at)
			if next := byteAt(text, end); (next == ' ' || next == '(' || next == '\n') && mayBeCue(text[at:end]) && t.word(at, end) {
				end = max(t.done, end)
			}
			at = end
		default:
			at++
		}
	}
}

// triggers are the bytes that secretAt reacts to.
var triggers = func() *charset {
	set := newCharset("=:@-(<%|;\n}23456")
	for c, forms := range formsByFirstByte {
		set[c] = set[c] || forms != nil
	}
	return set
}()

// secretAt tries the rules that c, a sign or the first byte of a word, can set off.
func (t *textScan) secretAt(at int, c byte) bool {
	switch c {
	case '=':
		return t.assignment(at)
	case ':':
		for _, slashes := range [...]string{"://", `:\/\/`} {
			if strings.HasPrefix(t.text[at:], slashes) {
				return t.urlPassword(t.text[:at], at+len(slashes))
			}
		}
		if before := t.text[:at]; strings.HasSuffix(before, "oracle:thin") || strings.HasSuffix(before, "oracle:oci") {
			return t.oraclePassword(at + 1)
		}
		return t.assignment(at)
	case '@':
		return t.dsnPassword(at)
	case '-':
		return t.form(at) || t.item(at) || t.option(at)
	case '(':
		return t.call(at)
	case '<':
		return t.element(at)
	case '%':
		return t.escaped(at)
	case '\n':
		if byteAt(t.text, at-1) != '\\' {
			t.running = nil
		}
	case '|', ';':
		t.running = nil
	case '}':
		t.pairEnd = 0
	case '2', '3', '4', '5', '6':
		return t.card(at)
	}
	return t.form(at)
}

// found records a secret, and reports whether the scan moved on.
func (t *textScan) found(from, to int, rule string) bool {
	return t.record(hit{from: from, to: to, rule: rule, byKey: t.policy.actions[rule] != "" && !slices.Contains(builtInRules, rule)})
}

// record passes over what is already stripped, and what is exempt.
func (t *textScan) record(h hit) bool {
	if h.from >= h.to || h.from < t.done {
		return false
	}
	if value := t.text[h.from:h.to]; !isMark(value) && !t.policy.exemptsValue(value) {
		t.hits = append(t.hits, h)
	}
	t.done = h.to
	return true
}
