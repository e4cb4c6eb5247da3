package redact

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// longestCue is the length of the longest word in cues.
const longestCue = len("passphrase")

// cue is a word after which a secret may follow with no "=" or ":" between.
type cue uint8

const (
	noCue cue = iota
	secretCue
	statementCue
	identifiedCue
	intoCue
	valuesCue
	netCue
	echoCue
	oracleCue
	configCue
)

var cues = map[string]cue{
	"password": secretCue, "passwd": secretCue, "passphrase": secretCue, "passcode": secretCue, "pin": secretCue,
	"secret": secretCue, "token": secretCue, "key": secretCue, "apikey": secretCue, "requirepass": secretCue,
	"create": statementCue, "alter": statementCue, "grant": statementCue, "connect": statementCue,
	"identified": identifiedCue, "into": intoCue, "values": valuesCue, "net": netCue, "echo": echoCue,
	"config": configCue, "configure": configCue,
	"sqlplus": oracleCue, "expdp": oracleCue, "impdp": oracleCue,
}

// cueEnds has, by their first and last letter, a bit for the length of each word that word reacts to.
// It keeps the other words of a text from being looked up.
var cueEnds = func() (ends [32][32]uint16) {
	for _, name := range slices.Concat(slices.Collect(maps.Keys(cues)), slices.Collect(maps.Keys(toolsByProgram)), slices.Collect(maps.Keys(positional)), []string{"exe"}) {
		last := name[alphanumeric.spanBack(name, 0, len(name)):]
		ends[last[0]%32][last[len(last)-1]%32] |= 1 << (len(last) % 16)
	}
	return ends
}()

func mayBeCue(word string) bool {
	return cueEnds[word[0]%32][word[len(word)-1]%32]&(1<<(len(word)%16)) != 0
}

// word reacts to a word that a space or a parenthesis follows.
func (t *textScan) word(start, end int) bool {
	whole := t.text[keyChars.spanBack(t.text, start-maxLabelBytes, start):end]
	if named := toolNamed(whole); named != nil && (t.running == nil || !named.weak) {
		t.running = named
	}
	if between, found := positional[whole]; found {
		return t.positionalPassword(end, between)
	}
	var lower [longestCue + 1]byte
	if end-start > len(lower) {
		return false
	}
	for i := range end - start {
		lower[i] = t.text[start+i] | 0x20
	}
	switch cues[string(lower[:end-start])] {
	case secretCue:
		return t.afterName(end)
	case statementCue:
		t.inStatement = true
	case identifiedCue:
		return t.identified(end)
	case intoCue:
		return t.insert(end)
	case valuesCue:
		return t.rows(end)
	case netCue:
		return t.netUser(end)
	case echoCue:
		return t.echoed(end)
	case oracleCue:
		return t.oracleLogin(end)
	case configCue:
		return t.configSet(end)
	case noCue:
	}
	return false
}

// afterName looks for a value after the name of a secret and a space: PASSWORD 'x', "the password
// is x1". With no sign between them, the value must also look like a secret.
func (t *textScan) afterName(end int) bool {
	name, ok := t.labelBefore(end)
	if !ok || name.secrecy <= likely {
		return false
	}
	at, rule := blanks.span(t.text, end), name.valueRule()
	if byteAt(t.text, at) == '(' { // PASSWORD('x')
		at++
	}
	if after, ok := t.keyword(at, "for"); ok && name.chosen { // SET PASSWORD FOR u = 'x'
		at = blanks.span(t.text, spaces.seek(t.text[:min(len(t.text), after+maxLabelBytes)], after))
		if byteAt(t.text, at) != '=' {
			return false
		}
		at = blanks.span(t.text, at+1)
	}
	for _, word := range [...]string{"is", "was"} {
		at, _ = t.keyword(at, word)
	}
	if from, to, quoted := t.quoted(at); quoted {
		// Other secrets are more often named so: secret "db" not found.
		value := t.text[from:to]
		isSecret := (name.chosen && !blanks[byteAt(value, 0)] && !prose[value]) || looksRandom(value) || isMark(value)
		return to < len(t.text) && isSecret && t.found(from, to, rule)
	}
	value := t.wordAt(at)
	isPassword := name.chosen && len(value) >= 6 && strings.ContainsAny(value, digitList+"!$%^*#") &&
		!isTime(value) && !isUUID(value) && !strings.ContainsAny(value, "=/[(")
	if isPassword && byteAt(t.text, at+len(value)) == '!' {
		value = t.text[at : at+len(value)+1]
	}
	return (isPassword || looksRandom(value)) && t.found(at, at+len(value), rule)
}

// call looks for a secret among the arguments after a parenthesis: setPassword("x"), define('DB_PASSWORD', 'x').
func (t *textScan) call(open int) bool {
	window := t.text[:min(len(t.text), open+maxLabelBytes)]
	from := quoting.span(window, open+1)
	if from == open+1 {
		return false
	}
	if method := window[letters.spanBack(window, open-maxLabelBytes, open):open]; strings.HasPrefix(method, "set") || strings.HasPrefix(method, "with") {
		if key := t.judge(method); key.secrecy > likely {
			return t.argument(open+1, cmp.Or(key.rule, RuleText))
		}
	}
	end := keyChars.span(window, from)
	comma := quoting.span(window, end)
	value := blanks.span(window, comma+1)
	if comma == end || byteAt(window, comma) != ',' || !quoting[byteAt(window, value)] {
		return false
	}
	// A list of names is no pair: ('password', 'email').
	start := quoting.span(window, value)
	nameEnd := nameChars.span(window, start)
	isName := quoting[byteAt(window, nameEnd)] && lowers[window[from]] && strings.ToLower(window[start:nameEnd]) == window[start:nameEnd]
	key := t.judge(window[from:end])
	return key.secrecy > likely && !isName && t.argument(value, cmp.Or(key.rule, RulePair))
}

// looksRandom reports whether text is long and mixes capitals, small letters and digits, as
// generated secrets do and as names and ids mostly do not.
func looksRandom(text string) bool {
	return len(text) >= 20 && len(text) <= maxLookahead && bearerChars.span(text, 0) == len(text) && strings.Count(text, "-")+strings.Count(text, "/") < 4 &&
		strings.ContainsAny(text, digitList) && strings.ContainsAny(text, lowerList) && strings.ContainsAny(text, letterList[len(lowerList):])
}
