package redact

import (
	"cmp"
	"strings"
)

const (
	maxLabelBytes = 96
	// maxLookahead bounds the search for the end of a setting, which keeps a scan linear.
	maxLookahead = 256
	// minQuerySecret is the length below which ?code= and ?key= are taken for plain parameters.
	minQuerySecret = 16
	htmlQuote      = "&quot;"
)

var (
	labelClosers = newCharset("\"'\\]`")
	settingChars = newCharset(letterList + digitList + "-_.[]%")
	quoting      = newCharset(`"'\`)
	queryEnds    = newCharset("&# \t\r\n\"<>")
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

// valueRule returns the rule that strips the label's value.
func (l label) valueRule() string { return cmp.Or(l.rule, RuleText) }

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
	if below := spaces.span(t.text, from); !name.bare && t.text[separator] == ':' && byteAt(t.text, below) == '"' {
		from = below // JSON may have its value on the next line.
	}

	switch first := byteAt(t.text, from); {
	case name.secrecy < likely: // It names a pair.
		window := t.text[:min(len(t.text), from+maxLabelBytes)]
		start := quoting.span(window, from)
		end := folderChars.span(window, start)
		t.notePair(window[start:end], from)
		return t.formPart(end)
	case name.bare && strings.IndexByte("\r\n|>", first) >= 0 && t.hasOwnLine(name):
		return t.block(name, from)
	case first == '{' && name.secrecy >= secret && (t.text[separator] == ':' || byteAt(t.text, from+1) == '"'):
		if from >= t.blockEnd {
			t.blockKey, t.blockEnd = name.keyInfo, indexFrom(t.text, from, "}")
		}
		return false
	}
	return t.value(name, from)
}

// formPart looks for the value of a secret's part in a multipart form, given the end of its name.
func (t *textScan) formPart(nameEnd int) bool {
	for _, gap := range [...]string{"\"\r\n\r\n", "\"\n\n"} {
		if t.pairEnd > 0 && strings.HasPrefix(t.text[nameEnd:], gap) {
			from := nameEnd + len(gap)
			return t.found(from, indexFrom(t.text, from, "\r\n"), t.pairKey.rule)
		}
	}
	return false
}

// value takes the value of a secret's label, which starts at a place.
func (t *textScan) value(name label, start int) bool {
	from, to, delimited := t.delimitedValue(name, start)
	if !delimited {
		var ok bool
		if from, ok = t.bareValueStart(name, start); !ok {
			return false
		}
		to = t.bareValueEnd(name, from)
	}
	switch value := t.text[from:to]; {
	case isMark(value):
	case !name.secrecy.hides(value), !delimited && (value == "null" || value == "None" || value == "nil"):
		return false
	case name.inQuery && (len(value) < minQuerySecret || isFilePath(value)):
		return false
	case isWorkingFolder(t.text[name.start:min(name.start+len("PWD"), start)], strings.TrimSpace(value)):
		return false
	}
	return t.found(from, to, name.valueRule())
}

func isFilePath(value string) bool {
	dot := strings.LastIndexByte(value, '.')
	return len(value) <= maxLookahead && strings.Contains(value, "/") && dot > 0 && len(value)-dot <= len(".jpeg")
}

// labelBefore returns the label that ends at a place, if it names a secret or a pair.
func (t *textScan) labelBefore(separator int) (label, bool) {
	floor := max(t.done, separator-maxLabelBytes)
	closed := blanks.spanBack(t.text, floor, separator)
	end := labelClosers.spanBack(t.text, floor, closed)
	for _, closer := range [...]string{"%5D", "%5d", htmlQuote} {
		if end-len(closer) > floor && strings.HasSuffix(t.text[:end], closer) {
			end -= len(closer)
		}
	}
	if end > floor && t.text[end-1] == ')' && byteAt(t.text, separator+1) == '(' { // PostgreSQL's "Key (a)=(b)"
		end--
	}
	start := keyChars.spanBack(t.text, floor, end)
	if byteAt(t.text, start-1) == '%' && end-start > 2 { // The end of an escape such as %26 is no part of it.
		start += 2
	}
	if end == start || (end-start < 2 && start >= t.blockEnd) || (digits[t.text[start]] && digits[t.text[end-1]]) {
		return label{}, false
	}
	name := label{keyInfo: t.judge(t.text[start:end]), start: start, before: byteAt(t.text, start-1)}
	name.bare = t.text[separator] == ':' && end == closed
	name.inQuery = name.inQuery && t.text[separator] == '=' && (name.before == '?' || name.before == '&')
	switch {
	case name.exempt:
		return name, false
	case name.inQuery:
		name.secrecy = secret
	case name.signature && t.inAuthorization:
		name.secrecy = secret
	case name.role == valueRole && start < t.pairEnd:
		name.secrecy, name.rule, name.chosen = t.pairKey.secrecy, t.pairKey.rule, true
	case start < t.blockEnd && name.within(t.blockKey.secrecy) >= secret:
		name.secrecy, name.rule, name.chosen = name.within(t.blockKey.secrecy), t.blockKey.rule, true
	case name.content && (t.text[start:end] == "data" || t.text[start:end] == "stringData") && t.isSecretManifest():
		name.secrecy, name.rule = sealed, RuleContent
	case name.phraseEnd && name.before == ' ':
		phraseStart := letters.spanBack(t.text, floor, start-1)
		if phrase := t.judge(t.text[phraseStart:end]); phrase.secrecy > name.secrecy {
			name.keyInfo, name.start, name.before = phrase, phraseStart, byteAt(t.text, phraseStart-1)
		}
	}
	return name, name.secrecy >= likely || name.role == nameRole
}

// escaped looks at a percent escape: "%3D" is the "=" of an address inside another, and a form
// may start after any other.
func (t *textScan) escaped(at int) bool {
	after := at + len("%3D")
	if after >= len(t.text) || !digits[t.text[at+1]] {
		return false
	}
	if !strings.EqualFold(t.text[at:after], "%3D") {
		return t.form(after)
	}
	name, ok := t.labelBefore(at)
	if !ok || name.secrecy <= likely {
		return t.form(after)
	}
	end := after
	for end < len(t.text) && !strings.HasPrefix(t.text[end:], "%26") && !queryEnds[t.text[end]] {
		end++
	}
	return t.found(after, end, name.valueRule())
}
