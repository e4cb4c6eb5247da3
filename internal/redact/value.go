package redact

import "strings"

// quoted finds the inside of a value in quotes, which may be escaped. One that was cut off runs to the end.
func (t *textScan) quoted(start int) (from, to int, ok bool) {
	quote := backslashes.span(t.text, start)
	if opener := byteAt(t.text, quote); opener == '"' || opener == '\'' {
		return quote + 1, t.closingQuote(quote+1, opener, quote-start), true
	}
	return 0, 0, false
}

// delimitedValue finds the inside of a value in quotes or brackets.
func (t *textScan) delimitedValue(name label, start int) (from, to int, ok bool) {
	switch opener := byteAt(t.text, start); {
	case markLength(t.text[start:]) > 0:
		return 0, 0, false
	case opener == '(' && t.text[start-2] == ')':
		return start + 1, indexFrom(t.text, start, ")"), true
	case strings.HasPrefix(t.text[start:], htmlQuote):
		inside, _, _ := strings.Cut(t.text[start+len(htmlQuote):], htmlQuote)
		return start + len(htmlQuote), start + len(htmlQuote) + len(inside), true
	case strings.HasPrefix(t.text[start:], "string("): // PHP's var_dump
		return t.quoted(min(len(t.text), digits.span(t.text, start+len("string("))+len(") ")))
	case opener == '[':
		return start + 1, indexFrom(t.text, start+1+markLength(t.text[start+1:]), "]"), true
	case opener == '{' && !name.bare && t.text[start-1] == '=' && byteAt(t.text, start+1) != '"':
		return start + 1, t.closingQuote(start+1, '}', 0), true
	case opener == 'b' || opener == 'u' || opener == 'N': // b'bytes' in Python, N'text' in SQL
		return t.quoted(start + 1)
	}
	return t.quoted(start)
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
	if from == len(t.text) || spaces[first] || first == '{' {
		return from, false
	}
	word := t.wordAt(from)
	wordEnd := from + len(word)
	sentence := byteAt(t.text, wordEnd) == ' ' && (letters[byteAt(t.text, wordEnd+1)] || byteAt(t.text, wordEnd+1) == '"')
	if byteAt(t.text, wordEnd) == ' ' && name.secrecy == scalarSecret && signedSchemes[strings.ToLower(word)] {
		t.inAuthorization = true
		return from, false
	}
	if byteAt(t.text, wordEnd) == ' ' && schemes[strings.ToLower(word)] {
		from = blanks.span(t.text, wordEnd)
		return from, !prose[t.wordAt(from)]
	}
	switch {
	case !name.bare: // JSON has no bare words, so `volume "creds": failed` is a sentence.
		return from, name.before != '"' || !name.spaced || !isPlainWord(word) || !sentence
	case !name.spaced && (name.before == ':' || name.before == '/' || first == ':' || first == '/' || name.secrecy == likely):
		return from, false // arn:aws:secretsmanager:...:secret:name, acme/secrets:v1, Token::parse, password.go:12
	case !name.spaced && name.before == '(' && isPlainWord(word):
		return from, false // pam_unix(passwd:chauthtok)
	case name.spaced && strings.Contains(word, "=") && evidence[word[:strings.IndexByte(word, '=')]]:
		return from, false // Reset password: user=alice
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
	case name.before == ';' && strings.HasPrefix(strings.ToLower(t.text[name.start:from]), "jsessionid"):
		return keyChars.span(t.text, from+markLength(t.text[from:]))
	case name.before == '?' || name.before == '&':
		return queryEnds.seek(t.text, from)
	case name.bare && name.cookie:
		return t.lineEnd(from)
	case name.bare && t.hasOwnLine(name):
		return indexFrom(t.text, from, "\r\n")
	case !name.bare:
		if end, ok := t.settingEnd(name, from); ok {
			return end
		}
	}
	least := from + markLength(t.text[from:])
	end := least
	for end < len(t.text) && !t.endsWord(end) {
		end++
	}
	// A bracket at the end closes something around the value, unless the value opened one.
	closers := `)]},\`
	if strings.ContainsAny(t.text[least:end], "([{") {
		closers = `,\`
	}
	return least + len(strings.TrimRight(t.text[least:end], closers))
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
