package normalize

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

// maxActionBytes bounds what the grammar reads of an action and of a target's type.
const maxActionBytes = 256

// meaning is what an action's spelling says.
type meaning struct {
	verb, operation, category string
	// outcome is the outcome that the words state, if they state one.
	outcome string
	known   bool
	// spelledBy is the Sent of the Spelling that it comes from, if any.
	spelledBy string
}

// sentence is an action's words, taken apart.
type sentence struct {
	core        []string // the verb and its noun
	preposition string   // the one that followed them
	outcome     string
	requested   bool
}

// understand reads an action in any letter style, tense and word order. The type of the
// target is its noun if it has none of its own.
func understand(action, targetType string) meaning {
	action = tree.Clip(action, maxActionBytes)
	all := words.Split(action)
	whole := words.Code(all...)
	if known, found := verblessCodes[whole]; found {
		return known
	}
	s := takeApart(joinPhrases(words.Split(withoutNamespace(action))))
	at := s.findVerb(strings.ContainsAny(action, ".:/"))
	if at < 0 || s.qualifiesNoun(action, at) {
		return meaning{verb: other, operation: cmp.Or(whole, "UNKNOWN"), category: other, outcome: s.outcome}
	}

	spelled := spellings[s.core[at]]
	v := spelled.verb
	if v.code == login || v.code == logout {
		return meaning{verb: v.code, operation: v.code, category: v.category, outcome: cmp.Or(s.outcome, loginOutcome(all)), known: true}
	}
	switch {
	case v.code == create && s.preposition == "to":
		v = spellings[assign].verb
	case v.code == remove && s.preposition == "from":
		v = spellings[unassign].verb
	}

	noun := slices.Delete(s.core, at, at+1)
	// "failed_password_reset" failed, but "failed_jobs.deleted" did not.
	if len(noun) > 0 && outcomeWords[noun[0]] == event.Failure && at > 0 && (spelled.tense != past || at == 1) {
		noun, s.outcome = noun[1:], event.Failure
	}
	if v.code == create && len(noun) > 1 && noun[0] == "new" {
		noun = noun[1:]
	}
	m := name(v, nounOf(noun, words.Split(tree.Clip(targetType, maxActionBytes))))
	m.outcome = s.outcome
	if s.requested {
		m.operation += "_REQUESTED"
	}
	return m
}

var (
	// A method is the whole action, whatever package or service stands before it: "iam:CreateUser".
	methodName = regexp.MustCompile(`[.:/]([A-Z][a-z]+)[A-Z]\w*$`)
	// An API's version ends the name of its package: "billing.v1.invoice.deleted".
	apiVersion = regexp.MustCompile(`(?:^|[._:/])[vV]\d+(?:(?:alpha|beta)\d*)?[._:/](.+[._:/].+)`)
)

func withoutNamespace(action string) string {
	if match := methodName.FindStringSubmatch(action); match != nil && spellings[strings.ToLower(match[1])].verb != nil {
		return match[0][1:]
	}
	if match := apiVersion.FindStringSubmatch(action); match != nil {
		return match[1]
	}
	return action
}

// joinPhrases makes one word of a verb and its particle: "signed", "in".
func joinPhrases(list []string) []string {
	var joined []string
	for i := 0; i < len(list); i++ {
		word := list[i]
		if i+1 < len(list) && spellings[word+"_"+list[i+1]].verb != nil {
			i++
			word += "_" + list[i]
		} else if i+1 < len(list) && (word == "un" || word == "de" || word == "re") && spellings[word+list[i+1]].verb != nil {
			i++
			word += list[i]
		}
		if !fillers[word] {
			joined = append(joined, word)
		}
	}
	return joined
}

func takeApart(list []string) sentence {
	var s sentence
	// A login that was rejected is a failed login, not a rejection.
	if at := slices.IndexFunc(list, isLogin); at >= 0 && spellings[list[at]].tense != act {
		list = slices.DeleteFunc(list, func(word string) bool { return loginFailures[word] })
	}
	list = s.cutOutcome(list)
	if len(list) > 2 && list[1] == "to" && outcomeWords[list[0]] != "" { // "failed to delete"
		s.outcome, list = outcomeWords[list[0]], list[2:]
	}
	if at := slices.IndexFunc(list, func(word string) bool { return negations[word] }); at >= 0 {
		s.outcome, list = event.Failure, slices.Delete(list, at, at+1)
		if at < len(list) && list[at] == "to" {
			list = slices.Delete(list, at, at+1)
		}
	}
	if at := slices.Index(list, "successfully"); at >= 0 {
		s.outcome, list = cmp.Or(s.outcome, event.Success), slices.Delete(list, at, at+1)
	}
	sawVerb := false
	for at, word := range list {
		if sawVerb && prepositions[word] {
			s.preposition, list = word, s.cutOutcome(list[:at])
			break
		}
		sawVerb = sawVerb || spellings[word].tense >= nounLike
	}
	if last := len(list) - 1; last > 0 && list[last] == "requested" {
		s.requested, list = true, list[:last]
	}
	s.core = list
	return s
}

// cutOutcome takes the words of success or failure off the end.
func (s *sentence) cutOutcome(list []string) []string {
	for len(list) > 0 && outcomeWords[list[len(list)-1]] != "" {
		if s.outcome == "" || s.outcome == event.Success {
			s.outcome = outcomeWords[list[len(list)-1]]
		}
		list = list[:len(list)-1]
	}
	return list
}

// findVerb returns the place of the word most likely to be the verb, or -1. Several may be
// verbs ("export.create", "getDeletedUsers"), so tense and position are weighed.
func (s *sentence) findVerb(verbUsuallyLast bool) int {
	weights := [...]int{act: 5, continuous: 10, nounLike: 20, past: 30, plain: 40}
	best, most, last := -1, 0, len(s.core)-1
	for at, word := range s.core {
		spelled := spellings[word]
		// In "deployment.scaled" and "export.expired" the verb is one that is not known.
		isNoun := at < last && (spelled.tense == act || (spelled.tense == nounLike && strings.HasSuffix(s.core[last], "ed")))
		if spelled.verb == nil || isNoun {
			continue
		}
		weight := weights[spelled.tense]
		switch {
		case at == last && spelled.tense == past:
			weight += 40
		case at == last && verbUsuallyLast, at == 0 && !verbUsuallyLast:
			weight += 12
		case at == last || at == 0:
			weight += 8
		}
		if weight > most {
			best, most = at, weight
		}
	}
	return best
}

// A compound noun and a verb: "read_replica.promote".
var compoundNoun = regexp.MustCompile(`(?:^|[.:])([a-z]+)[_-][a-z]+[.:]([a-z]+)$`)

// qualifiesNoun reports whether the word at a place is only part of the noun of a verb that is not known.
func (s *sentence) qualifiesNoun(action string, at int) bool {
	if word := s.core[at]; (spellings[word].tense != nounLike && word != "read") || at != len(s.core)-3 {
		return false
	}
	match := compoundNoun.FindStringSubmatch(action)
	return match != nil && match[1] == s.core[at] && match[2] == s.core[at+2]
}

func isLogin(word string) bool {
	return spellings[word].verb != nil && spellings[word].verb.code == login
}

func loginOutcome(list []string) string {
	outcome := ""
	for _, word := range list {
		if loginFailures[word] || outcomeWords[word] == event.Failure {
			return event.Failure
		}
		if outcomeWords[word] != event.Unknown {
			outcome = cmp.Or(outcome, outcomeWords[word])
		}
	}
	return outcome
}

// nounOf returns the action's own noun in one spelling, or else the target's type.
func nounOf(own, target []string) []string {
	if len(own) > 2 && (own[0] == "com" || own[0] == "io") {
		own = own[2:] // com.example.user
	}
	for len(own) > 1 && namespaces[own[0]] {
		own = own[1:]
	}
	own, target = respell(own), respell(target)
	if len(own) == 0 {
		return target
	}
	return own
}

func respell(noun []string) []string {
	for i, word := range noun {
		noun[i] = singular(word)
	}
	if last := len(noun) - 1; last >= 0 && nounSpellings[noun[last]] != "" {
		return append(noun[:last], strings.Split(nounSpellings[noun[last]], "_")...)
	}
	return noun
}

// name gives the operation and the category of a verb and its noun.
func name(v *verb, noun []string) meaning {
	m := meaning{
		verb: v.code, operation: words.Code(append(slices.Clip(noun), v.past)...), known: true,
		category: cmp.Or(v.category, categoryOf(noun), v.fallback, dataModification),
	}
	if len(noun) == 0 {
		return m
	}
	rest, head := noun[:len(noun)-1], noun[len(noun)-1]
	if code, found := establishedCodes[[2]string{head, v.code}]; found {
		m.operation, m.category = strings.TrimPrefix(code.operation, "*"), cmp.Or(code.category, m.category)
		implied := head == "role" && len(rest) == 1 && owners[rest[0]]
		if code.operation[0] == '*' && len(rest) > 0 && !implied {
			m.operation = words.Code(rest...) + "_" + m.operation
		}
	}
	return m
}

// categoryOf reads a noun from its end, where English puts the main word.
func categoryOf(noun []string) string {
	for at, word := range slices.Backward(noun) {
		if at > 0 && nounCategories[noun[at-1]+"_"+word] != "" {
			return nounCategories[noun[at-1]+"_"+word]
		}
		if nounCategories[word] != "" {
			return nounCategories[word]
		}
	}
	return ""
}
