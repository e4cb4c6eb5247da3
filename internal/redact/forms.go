package redact

import (
	"bytes"
	"encoding/base64"
	"strings"
	"unicode"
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
	{prefixes: "LS0tLS1CRUdJTi", rule: RulePrivateKey, locate: (*textScan).encodedPrivateKey},
	{prefixes: "AGE-SECRET-KEY-", rule: RulePrivateKey, chars: alphanumeric, least: 40},
	{prefixes: "Private-Lines:", rule: RulePrivateKey, locate: (*textScan).puttyKey},
	{
		prefixes: "$2a$ $2b$ $2x$ $2y$ $argon2 $scrypt$ $pbkdf2 $bcrypt $1$ $5$ $6$ $7$ $y$ $gy$ $apr1$ $P$ $H$ $S$ $sha1$ " +
			"pbkdf2_sha256$ pbkdf2_sha1$ argon2$ bcrypt$ bcrypt_sha256$ scrypt$ {SSHA} {SSHA256} {SSHA512} {SHA} {PBKDF2}",
		rule: RulePasswordHash, chars: hashChars, least: 24,
	},
	{prefixes: "SCRAM-SHA-256$ pbkdf2:sha256: scrypt:32768:", rule: RulePasswordHash, chars: newCharset(letterList + digitList + "+/=$:"), least: 40},
	{
		prefixes: "auditcol_ ghp_ gho_ ghu_ ghs_ ghr_ npm_ hf_ gsk_ r8_ dop_v1_ doo_v1_ dor_v1_ shpat_ shpss_ shpca_ shppa_ rubygems_ sbp_ lin_api_ ntn_ pplx- xai- pul- AKCp oy2",
		rule:     RuleVendorToken, chars: alphanumeric, least: 30,
	},
	{prefixes: "sk- dapi", rule: RuleVendorToken, chars: alphanumeric, least: 32},
	{prefixes: "sk_live_ sk_test_ rk_live_ rk_test_ whsec_", rule: RuleVendorToken, chars: alphanumeric, least: 16},
	{
		prefixes: "github_pat_ glpat- glrt- gldt- glptt- xoxa- xoxb- xoxe- xoxp- xoxr- xoxs- xapp- sk-ant- sk-proj- sk-svcacct- sk-or-v1- " +
			"pypi-AgE dckr_pat_ GOCSPX- glsa_ glc_ey sq0atp- sq0csp- PMAK- NRAK- ATATT3 ATBB xkeysib- tskey-auth- tskey-api- sntrys_ sntryu_ figd_ nfp_",
		rule: RuleVendorToken, chars: base64URL, least: 20,
	},
	{prefixes: "hvs. hvb. hvr. ya29. dp.pt. dp.st. 1//0 atlasv1.", rule: RuleVendorToken, chars: keyChars, least: 24},
	{prefixes: "s.", rule: RuleVendorToken, locate: (*textScan).oldVaultToken},
	{prefixes: "SG.", rule: RuleVendorToken, chars: keyChars, least: 60},
	{prefixes: "AIza", rule: RuleVendorToken, chars: base64URL, least: 35},
	{
		prefixes: "hooks.slack.com/services/ hooks.slack.com/workflows/ discord.com/api/webhooks/ discordapp.com/api/webhooks/",
		rule:     RuleVendorToken, locate: (*textScan).webhook,
	},
	{prefixes: "IncomingWebhook/", rule: RuleVendorToken, locate: (*textScan).teamsWebhook},
	{prefixes: "api.telegram.org/bot", rule: RuleVendorToken, locate: (*textScan).botToken},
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

// formStarts has a bit for the first two bytes of each prefix, which rule out nearly every word.
var formStarts = func() (second [256]uint64) {
	for first, listed := range &formsByFirstByte {
		for _, f := range listed {
			second[first] |= 1 << (f.prefix[1] % 64)
		}
	}
	return second
}()

// form looks for a form that starts at start.
func (t *textScan) form(start int) bool {
	if formStarts[t.text[start]]&(1<<(byteAt(t.text, start+1)%64)) == 0 {
		return false
	}
	for _, f := range formsByFirstByte[t.text[start]] {
		if byteAt(t.text, start+1) != f.prefix[1] || !strings.HasPrefix(t.text[start:], f.prefix) {
			continue
		}
		from, to, after := start, start, start+len(f.prefix)
		if f.locate != nil {
			from, to = f.locate(t, start, after)
		} else if end := f.chars.span(t.text, after); end-after >= f.least {
			to = t.withoutFullStop(end)
			if t.text[to-1] == ',' {
				to--
			}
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
	from = t.afterScheme(after)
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
	from = t.afterScheme(after)
	if from == after {
		return 0, 0
	}
	to = base64Std.span(t.text, from)
	if !isBasicPair(t.text[from:to]) {
		return 0, 0
	}
	return from, to
}

// afterScheme passes the space after a word such as Bearer, also as a URL writes it.
func (t *textScan) afterScheme(at int) int {
	if strings.HasPrefix(t.text[at:], "%20") {
		return at + len("%20")
	}
	return blanks.span(t.text, at)
}

// isBasicPair reports whether text is "user:password" in base64.
func isBasicPair(text string) bool {
	pair, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	return err == nil && utf8.Valid(pair) && bytes.IndexByte(pair, ':') >= 0 && !bytes.ContainsFunc(pair, unicode.IsControl) && !isPlainWord(text)
}

// webhook takes the last part of the address, which is what lets one post to it.
func (t *textScan) webhook(_, after int) (from, to int) {
	to = folderChars.span(t.text[:min(len(t.text), after+maxLookahead)], after)
	from = strings.LastIndexByte(t.text[:to], '/') + 1
	if to = t.withoutFullStop(to); to-from < 16 {
		return 0, 0
	}
	return from, to
}

func (t *textScan) teamsWebhook(_, after int) (from, to int) {
	if to = hexDigits.span(t.text, after); to-after < 32 {
		return 0, 0
	}
	return after, to
}

func (t *textScan) oldVaultToken(start, after int) (from, to int) {
	const length = 24
	if to = alphanumeric.span(t.text, after); to-after != length || !looksRandom(t.text[after:to]) || keyChars[byteAt(t.text, start-1)] {
		return 0, 0
	}
	return start, to
}

func (t *textScan) botToken(_, after int) (from, to int) {
	if colon := digits.span(t.text, after); byteAt(t.text, colon) == ':' {
		return colon + 1, base64URL.span(t.text, colon+1)
	}
	return 0, 0
}

// encodedPrivateKey takes a PEM block in base64, as kubeconfig files and Secrets hold it.
func (t *textScan) encodedPrivateKey(start, _ int) (from, to int) {
	const labelBytes = 48
	head := base64Std.span(t.text[:min(len(t.text), start+labelBytes)], start)
	label, _ := base64.StdEncoding.DecodeString(t.text[start:head]) // What it decodes before an error is enough.
	if !bytes.Contains(label, []byte("PRIVATE")) {
		return 0, 0
	}
	return start, base64Std.span(t.text, start)
}

func (t *textScan) puttyKey(_, after int) (from, to int) {
	from = spaces.span(t.text, digits.span(t.text, blanks.span(t.text, after)))
	lines, _, _ := strings.Cut(t.text[from:], "Private-MAC")
	return from, from + len(strings.TrimRight(lines, "\r\n"))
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
