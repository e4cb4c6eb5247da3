package redact

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"
)

// form is a secret that is known by how it starts.
type form struct {
	prefixes string
	rule     string
	// Either the prefix is followed by at least least of chars,
	chars *charset
	least int
	// or locate finds the secret, given where the prefix starts and ends.
	locate func(t *textScan, start, after int) (from, to int)
}

var forms = []form{
	{prefixes: "eyJ", rule: RuleJWT, locate: (*textScan).jwt},
	{prefixes: "Bearer bearer BEARER", rule: RuleAuthorization, locate: (*textScan).bearer},
	{prefixes: "Basic basic BASIC", rule: RuleAuthorization, locate: (*textScan).basic},
	{prefixes: "-----BEGIN", rule: RulePrivateKey, locate: (*textScan).privateKey},
	{prefixes: "$2a$ $2b$ $2y$ $argon2 $scrypt$ $5$ $6$ $y$ pbkdf2_sha256$", rule: RulePasswordHash, chars: hashChars, least: 30},
	{prefixes: "ghp_ gho_ ghu_ ghs_ ghr_ npm_ hf_", rule: RuleVendorToken, chars: alphanumeric, least: 30},
	{prefixes: "github_pat_ glpat- xoxa- xoxb- xoxp- xoxr- xoxs- xapp- sk-ant- sk-proj-", rule: RuleVendorToken, chars: base64URL, least: 20},
	{prefixes: "sk_live_ sk_test_ rk_live_ rk_test_ whsec_", rule: RuleVendorToken, chars: alphanumeric, least: 16},
	{prefixes: "hvs. hvb. hvr. ya29.", rule: RuleVendorToken, chars: keyChars, least: 24},
	{prefixes: "AIza", rule: RuleVendorToken, chars: base64URL, least: 35},
}

type prefixedForm struct {
	prefix string
	*form
}

// formsByFirstByte lets one pass over a text try only the forms that can start at each word.
var formsByFirstByte = func() (index [256][]prefixedForm) {
	for i := range forms {
		for prefix := range strings.FieldsSeq(forms[i].prefixes) {
			index[prefix[0]] = append(index[prefix[0]], prefixedForm{prefix, &forms[i]})
		}
	}
	return index
}()

// form looks for a form that starts at start.
func (t *textScan) form(start int) bool {
	for _, f := range formsByFirstByte[t.text[start]] {
		if byteAt(t.text, start+1) != f.prefix[1] || !strings.HasPrefix(t.text[start:], f.prefix) {
			continue
		}
		from, to, after := start, start, start+len(f.prefix)
		if f.locate != nil {
			from, to = f.locate(t, start, after)
		} else if end := f.chars.span(t.text, after); end-after >= f.least {
			to = end
		}
		if to > from {
			return t.found(from, to, f.rule)
		}
	}
	return false
}

func (t *textScan) jwt(start, after int) (from, to int) {
	if start < t.noJWTBefore {
		return 0, 0
	}
	header := base64URL.span(t.text, after)
	t.noJWTBefore = header // Every other "eyJ" in this run would reach the same end.
	if header-after < 7 || byteAt(t.text, header) != '.' {
		return 0, 0
	}
	end := t.withoutFullStop(keyChars.span(t.text, header))
	if end-header < 4 {
		return 0, 0
	}
	return start, end
}

func (t *textScan) bearer(_, after int) (from, to int) {
	from = blanks.span(t.text, after)
	if from == after {
		return 0, 0
	}
	to = t.withoutFullStop(bearerChars.span(t.text, from))
	token := t.text[from:max(from, to)]
	name := letters.span(token, 0) // Bearer realm="x"
	isParameter := name < 12 && byteAt(token, name) == '=' && (byteAt(t.text, to) == '"' || alphanumeric[byteAt(token, name+1)])
	if len(token) < 8 || isPlainWord(token) || isParameter {
		return 0, 0
	}
	return from, to
}

func (t *textScan) basic(_, after int) (from, to int) {
	from = blanks.span(t.text, after)
	if from == after {
		return 0, 0
	}
	to = base64Std.span(t.text, from)
	pair, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(t.text[from:to], "="))
	if err != nil || !utf8.Valid(pair) || strings.IndexByte(string(pair), ':') < 1 || isPlainWord(t.text[from:to]) {
		return 0, 0
	}
	return from, to
}

// privateKey takes a whole PEM block, or all that is left of one that was cut off.
func (t *textScan) privateKey(start, after int) (from, to int) {
	const dashes, maxLabel = "-----", 48
	label, _, _ := strings.Cut(t.text[after:min(len(t.text), after+maxLabel)], dashes)
	if !strings.Contains(label, "PRIVATE KEY") {
		return 0, 0
	}
	_, rest, _ := strings.Cut(t.text[after:], dashes+"END")
	_, rest, _ = strings.Cut(rest, dashes)
	return start, len(t.text) - len(rest)
}

func (t *textScan) withoutFullStop(end int) int {
	if byteAt(t.text, end-1) == '.' {
		return end - 1
	}
	return end
}

// isPlainWord reports whether text could be a word of a sentence: "letmein", "Not", "token-based".
func isPlainWord(text string) bool {
	if text == "" || len(text) > 20 || !letters[text[0]] {
		return false
	}
	for at := lowers.span(text, 1); at < len(text); at = lowers.span(text, at+1) {
		if text[at] != '-' && text[at] != '\'' {
			return false
		}
	}
	return true
}
