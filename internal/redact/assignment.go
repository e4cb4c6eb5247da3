package redact

import "strings"

const (
	maxLabelBytes = 96
	// maxLookahead bounds the search for the end of a setting, which keeps a scan linear.
	maxLookahead = 256
	// minQuerySecret is the length below which ?code= and ?key= are taken for plain parameters.
	minQuerySecret = 16
)

var (
	labelClosers = newCharset(`"'\]`)
	settingChars = newCharset(letterList + digitList + "-_.[]")
	backslashes  = newCharset(`\`)
	indentation  = newCharset(" \t->")
)

// label is a key in text: the "password" of password=x, "password": "x" or Password: x.
type label struct {
	keyInfo
	start  int
	before byte // the byte before it
	bare   bool // not in quotes, and followed by a colon, as in a sentence
	spaced bool // space follows the separator
}

// assignment looks for a secret's name before the "=" or ":" at separator, and for its value after it.
func (t *textScan) assignment(separator int) bool {
	name, ok := t.labelBefore(separator)
	if !ok {
		return false
	}
	from := separator + 1
	if next := byteAt(t.text, from); (next == '>' && t.text[separator] == '=') ||
		(next == '=' && (t.text[separator] == ':' || blanks[byteAt(t.text, from+1)])) {
		from, name.bare = from+1, false // =>, := and ==
	}
	name.spaced = blanks[byteAt(t.text, from)]
	if name.spaced && t.text[from-1] == '=' && !blanks[t.text[separator-1]] && t.startsSetting(from) {
		return false // "password= user=x" has an empty password.
	}
	from = blanks.span(t.text, from)

	to, delimited := 0, false
	if inner, end, ok := t.delimitedValue(name, from); ok {
		from, to, delimited = inner, end, true
	} else if from, ok = t.bareValueStart(name, from); ok {
		to = t.bareValueEnd(name, from)
	} else {
		return false
	}
	value := t.text[from:to]
	switch {
	case value == Mask:
		return t.found(from, to, RuleText)
	case !name.secrecy.hides(value), !delimited && (value == "null" || value == "None"):
		return false
	case name.inQuery && len(value) < minQuerySecret:
		return false
	}
	return t.found(from, to, RuleText)
}

func (t *textScan) labelBefore(separator int) (label, bool) {
	floor := max(t.done, separator-maxLabelBytes)
	closed := blanks.spanBack(t.text, floor, separator)
	end := labelClosers.spanBack(t.text, floor, closed)
	start := keyChars.spanBack(t.text, floor, end)
	if end-start < 2 || (digits[t.text[start]] && digits[t.text[end-1]]) {
		return label{}, false
	}
	name := label{keyInfo: t.judge(t.text[start:end]), start: start, before: byteAt(t.text, start-1)}
	name.bare = t.text[separator] == ':' && end == closed
	name.inQuery = name.inQuery && t.text[separator] == '=' && (name.before == '?' || name.before == '&')
	switch {
	case name.inQuery:
		name.secrecy = secret
	case name.phraseEnd && name.before == ' ':
		name.start = letters.spanBack(t.text, floor, start-1)
		name.keyInfo, name.before = t.judge(t.text[name.start:end]), byteAt(t.text, name.start-1)
		name.inQuery = false
	}
	return name, name.secrecy >= likely
}

// delimitedValue finds the inside of a value in quotes or brackets. One that was cut off runs to the end.
func (t *textScan) delimitedValue(name label, start int) (from, to int, ok bool) {
	quote := backslashes.span(t.text, start)
	switch opener := byteAt(t.text, quote); {
	case opener == '"' || opener == '\'':
		return quote + 1, t.closingQuote(quote+1, opener, quote-start), true
	case quote > start || strings.HasPrefix(t.text[start:], Mask):
	case opener == '[' && !strings.HasPrefix(t.text[start:], "["+Mask):
		return start + 1, indexFrom(t.text, start, "]"), true
	case opener == '{' && !name.bare && t.text[start-1] == '=' && byteAt(t.text, start+1) != '"':
		return start + 1, t.closingQuote(start+1, '}', 0), true
	}
	return 0, 0, false
}

// closingQuote finds the end of a quoted value whose opening quote had escapes backslashes
// before it. A quote that is escaped further, or doubled as in SQL and ODBC, is part of the value.
func (t *textScan) closingQuote(from int, quote byte, escapes int) int {
	for at := from; at < len(t.text); at++ {
		if t.text[at] != quote {
			continue
		}
		before := at - backslashes.spanBack(t.text, from, at)
		switch {
		case before%(2*escapes+2) != escapes:
		case escapes == 0 && byteAt(t.text, at+1) == quote:
			at++
		default:
			return at - escapes
		}
	}
	return len(t.text)
}

// bareValueStart skips a scheme such as Bearer. It returns false if what follows is not a value.
func (t *textScan) bareValueStart(name label, from int) (int, bool) {
	first := byteAt(t.text, from)
	if from == len(t.text) || spaces[first] || first == '{' || strings.HasPrefix(t.text[from:], "["+Mask) {
		return from, false
	}
	word := t.wordAt(from)
	wordEnd := from + len(word)
	sentence := byteAt(t.text, wordEnd) == ' ' && letters[byteAt(t.text, wordEnd+1)]
	if byteAt(t.text, wordEnd) == ' ' && schemes[strings.ToLower(word)] {
		from = blanks.span(t.text, wordEnd)
		return from, !prose[t.wordAt(from)]
	}
	switch {
	case !name.bare:
		return from, true
	case !name.spaced && (name.before == ':' || first == ':' || first == '/'):
		return from, false // arn:aws:secretsmanager:...:secret:name, Token::parse
	case !isPlainWord(word):
		return from, true
	case prose[strings.ToLower(word)]:
		return from, false
	}
	return from, name.chosen || (name.secrecy > likely && name.spaced && !sentence)
}

// wordAt returns the word of a sentence that starts at a place, without its punctuation.
func (t *textScan) wordAt(from int) string {
	window := t.text[:min(len(t.text), from+maxLabelBytes)]
	return strings.TrimRight(window[from:indexFrom(window, from, " \t\r\n,;\")")], ".:!")
}

// bareValueEnd finds the end of a value that has no quotes, from the kind of text around it.
func (t *textScan) bareValueEnd(name label, from int) int {
	switch {
	case name.before == '?' || name.before == '&':
		return indexFrom(t.text, from, "&# \t\r\n\"<>")
	case name.bare && name.cookie:
		return t.lineEnd(from)
	case name.bare && t.hasOwnLine(name):
		return indexFrom(t.text, from, "\r\n")
	case !name.bare:
		if end, ok := t.settingEnd(name, from); ok {
			return end
		}
	}
	least := from
	if strings.HasPrefix(t.text[from:], Mask) {
		least += len(Mask)
	}
	end := least
	for end < len(t.text) && !t.endsWord(end) {
		end++
	}
	return least + len(strings.TrimRight(t.text[least:end], `)]},\`))
}

// endsWord reports whether a value without quotes ends at a place. Punctuation may be part of
// a password, so it ends one only where something else plainly begins.
func (t *textScan) endsWord(at int) bool {
	next := byteAt(t.text, at+1)
	switch t.text[at] {
	case ' ', '\t', '\r', '\n':
		return true
	case '&', ';', ',':
		return at+1 == len(t.text) || spaces[next] || next == '"' || next == '\\' || t.startsSetting(at+1)
	case '"', '\'':
		return !alphanumeric[next]
	case '<':
		return next == '/'
	}
	return false
}

// settingEnd finds the end of a value in a connection string, where it may hold spaces.
func (t *textScan) settingEnd(name label, from int) (int, bool) {
	window := t.text[:min(len(t.text), from+maxLookahead)]
	end := indexFrom(window, from, ";\r\n\"")
	if space := strings.IndexByte(window[from:end], ' '); space < 0 || strings.Contains(window[from+space:end], "=") {
		return 0, false
	}
	afterSetting := byteAt(t.text, blanks.spanBack(t.text, name.start-2, name.start)-1) == ';'
	if byteAt(window, end) == ';' {
		return end, afterSetting || t.startsSetting(end+1)
	}
	return end, name.before == ';' && (byteAt(window, end) == '"' || t.startsSetting(0))
}

// startsSetting reports whether "name=" or "two words=" starts at a place.
func (t *textScan) startsSetting(at int) bool {
	window := t.text[:min(len(t.text), at+maxLabelBytes)]
	start := blanks.span(window, at)
	end := settingChars.span(window, start)
	if byteAt(window, end) == ' ' && byteAt(t.text, at-1) != '=' {
		end = keyChars.span(window, end+1)
	}
	next := byteAt(window, end+1)
	return letters[byteAt(window, start)] && byteAt(window, end) == '=' && next != '=' && end+1 < len(t.text)
}

// hasOwnLine reports whether a label starts a line among others, as in YAML and in headers.
func (t *textScan) hasOwnLine(name label) bool {
	start := indentation.spanBack(t.text, name.start-maxLabelBytes, name.start)
	return byteAt(t.text, start-1) == '\n' || (start == 0 && strings.Contains(t.text, "\n"))
}

// lineEnd returns the end of the line, or of the quoted text that holds it.
func (t *textScan) lineEnd(from int) int {
	for at := from; ; at++ {
		at = indexFrom(t.text, at, "\r\n\"'")
		if at == len(t.text) || spaces[t.text[at]] {
			return at
		}
		if next := byteAt(t.text, at+1); t.text[at-1] != '=' && next != ';' && !alphanumeric[next] {
			return at
		}
	}
}
