package redact

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// secrecy is what a key says of the value under it. Later constants strip more.
type secrecy uint8

const (
	// open values are searched for secrets that show themselves.
	open secrecy = iota
	// exempt values are left alone. An object under one is open.
	exempt
	// spared is evidence inside a secret. An object under it is secret again.
	spared
	// likely is secret if it is text that is no time, or a number of some length. An object is open.
	likely
	// scalarSecret is secret unless it is an object, such as the decision under "authorization".
	scalarSecret
	// secret is masked, but in an object the keys that name evidence are spared.
	secret
	// sealed is masked whatever its keys.
	sealed
)

// pairRole is the part that a key can play in a name/value pair.
type pairRole uint8

const (
	noRole pairRole = iota
	nameRole
	kindRole
	flagRole
	valueRole
	endRole
)

// keyInfo is all that is worked out from a key.
type keyInfo struct {
	secrecy    secrecy
	role       pairRole
	evidence   bool // names a fact about a secret
	chosen     bool // names a secret that a person picked
	cookie     bool
	content    bool // is, or is flattened from, a member that can hold its owner's secret
	namesField bool // is exactly a word such as "field", and not one of the many keys that end in "name"
	special    special
	// rule is the configured rule that names the key, and exempt says that an exemption does.
	rule      string
	exempt    bool
	phraseEnd bool
	signature bool
	inQuery   bool
	// holdsSecret says that the key's own text must be stripped. Only Stripper.judge sets it.
	holdsSecret bool
}

// stricter combines what a key said with what it says once its own text is stripped,
// which is all that the next collector will see.
func (k keyInfo) stricter(stripped keyInfo) keyInfo {
	stripped.secrecy, stripped.evidence = max(k.secrecy, stripped.secrecy), k.evidence && stripped.evidence
	stripped.rule = cmp.Or(k.rule, stripped.rule)
	return stripped
}

const (
	maxPhraseWords = 3
	// judgedKeyBytes bounds the work on one key. Its end decides, so that part is judged.
	judgedKeyBytes = 512
)

// judgeKey classifies a key, or a path whose parts are separated by dots or slashes.
func judgeKey(key string) keyInfo {
	var list []string
	var endsPart []bool
	content := false
	key = key[max(0, len(key)-judgedKeyBytes):]
	for part := range strings.FieldsFuncSeq(key, isPathSeparator) {
		content = content || contents[strings.ToLower(part)]
		for _, word := range words.Split(part) {
			list = appendUnglued(list, word)
		}
		for len(endsPart) < len(list) {
			endsPart = append(endsPart, len(endsPart) == len(list)-1)
		}
	}
	if len(list) == 0 {
		return keyInfo{}
	}
	last, whole := list[len(list)-1], strings.Join(list, "")
	info := keyInfo{
		role:       roleOf(last, len(list) == 1 || endsPart[len(list)-2]),
		evidence:   evidence[last],
		cookie:     last == "cookie",
		content:    content || whole == "key",
		namesField: len(list) == 1 && pairNames[last] && last != "name",
		special:    specialOf(whole, content || whole == "key"),
		phraseEnd:  phraseEnds[whole],
		signature:  signatures[whole],
		inQuery:    querySecrets[whole],
	}
	if pairFlags[whole] {
		info.role = flagRole
	} else if pairEnds[whole] {
		info.role = endRole
	}
	if key == "_auth" { // npm's
		info.secrecy = secret
	}
	if ownFacts[whole] || (len(list) > 1 && list[len(list)-2] == "last" && lastFacts[last]) {
		info.evidence = true
	}
	// ThingsBoard's credentialsId is the token itself, but the id of "credentials" is only an id.
	if endsWithPhrase(list, knownSecrets) && !strings.HasSuffix(strings.ToLower(key), "credentials.id") {
		info.secrecy, info.evidence = secret, false
		return info
	}
	for end := len(list); end > 0 && !info.evidence; end-- {
		if found := secrecyAt(list, endsPart, end); found > info.secrecy {
			info.secrecy, info.chosen = found, endsWithPhrase(list[:end], chosenSecrets) || endingSecrets[list[end-1]]
		}
	}
	return info
}

func isPathSeparator(c rune) bool { return c == '.' || c == '/' }

// secrecyAt judges a key by the phrase that ends before list[end], and by what follows it.
func secrecyAt(list []string, endsPart []bool, end int) secrecy {
	head, tail := list[:end], list[end:]
	last := head[end-1]
	namesIt := !slices.ContainsFunc(tail, func(word string) bool { return !carriers[word] })
	switch {
	case endsWithPhrase(head, harmless):
		return open
	case last == "authorization" || endingSecrets[last]:
		if namesIt {
			return scalarSecret
		}
		return open
	case !endsWithPhrase(head, chosenSecrets) && !endsWithPhrase(head, madeSecrets):
		return open
	case namesIt || qualifiers[tail[0]]:
		return secret
	case endsPart[end-1] || slices.Index(endsPart[end:], true) == len(tail)-1:
		return likely
	}
	return open // passwordPolicy.complexity
}

func endsWithPhrase(list []string, phrases words.Set) bool {
	for size := 1; size <= min(maxPhraseWords, len(list)); size++ {
		if phrases[strings.Join(list[len(list)-size:], "")] {
			return true
		}
	}
	return false
}

// appendUnglued appends a word without its numbering ("password2"), taken apart where it was
// written without separators ("dbpasswordhash"). "secretary" and "tokenizer" stay whole.
func appendUnglued(list []string, word string) []string {
	if carriers[word] || evidence[word] || madeSecrets[word] {
		return append(list, word)
	}
	if word = strings.TrimRight(word, "0123456789"); word == "" {
		return list
	}
	for _, stem := range gluedSecrets {
		before, after, found := strings.Cut(word, stem)
		if found && (after == "" || carriers[after] || evidence[after]) {
			return append(list, strings.Fields(before+" "+stem+" "+after)...)
		}
	}
	if age, found := strings.CutSuffix(word, "value"); found && pairValues[age] {
		return append(list, age, "value")
	}
	return append(list, word)
}

// roleOf gives the role of a key's last word. alone says that no word precedes it, as one does in valueFrom.
func roleOf(word string, alone bool) pairRole {
	switch {
	case pairNames[word]:
		return nameRole
	case pairKinds[word] && alone:
		return kindRole
	case pairValues[word]:
		return valueRole
	case pairEnds[word] && alone:
		return endRole
	}
	return noRole
}

// within returns the secrecy of a member with this key, in an object of the given secrecy.
func (k keyInfo) within(parent secrecy) secrecy {
	switch {
	case parent == sealed:
		return sealed
	case parent != secret && parent != spared:
		return k.secrecy
	case k.evidence:
		return spared
	}
	return secret
}

// hides reports whether a scalar of this secrecy is masked whole.
func (s secrecy) hides(value string) bool {
	switch {
	case s < likely, value == "", isMark(value):
		return false
	case isVaultHash(value):
		return false
	case s == sealed:
		return true
	case value == "true", value == "false", isAccessKeyID(value), isReference(value):
		return false
	}
	return s > likely || (!isTime(value) && !isSmallNumber(value))
}

// isAccessKeyID recognizes the public half of an AWS credential, which says who acted.
func isAccessKeyID(value string) bool {
	return len(value) == 20 && (value[:4] == "AKIA" || value[:4] == "ASIA") && alphanumeric.span(value, 0) == len(value)
}

var reference = regexp.MustCompile(`^(?:\$\d\d?|\?|%s|\*{3,}|\$\{[\w.]+\}|\$[A-Z]+(?:_[A-Z]+)+|arn:aws[\w-]*:[\w-]+:[\w-]*:\d*:[\w/.:@-]+)$`)

// isReference recognizes what stands for a secret that is kept elsewhere: $1, ${DB_PASSWORD}, an ARN.
func isReference(value string) bool {
	return len(value) <= maxLookahead && strings.IndexByte("$?%*a", value[0]) >= 0 && reference.MatchString(value)
}

// isVaultHash recognizes what Vault's audit devices write in the place of a secret.
func isVaultHash(value string) bool {
	digest, found := strings.CutPrefix(value, "hmac-sha256:")
	return found && len(digest) == 64 && hexDigits.span(digest, 0) == len(digest)
}

func isTime(value string) bool {
	return len(value) <= len("2006-01-02T15:04:05.999999999+07:00") && fits(value, "9999-99-99") &&
		timeChars.span(value, 0) == len(value)
}

func isSmallNumber(value string) bool { return len(value) < 4 && digits.span(value, 0) == len(value) }

func isUUID(value string) bool {
	return len(value) == 36 && value[8] == '-' && value[13] == '-' && value[18] == '-' && value[23] == '-' &&
		uuidChars.span(value, 0) == len(value)
}
