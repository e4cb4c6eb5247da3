package normalize

import (
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// tense is the form in which a verb was written.
type tense uint8

const (
	act        tense = iota // deletion, deletes
	continuous              // deleting
	nounLike                // export
	plain                   // delete
	past                    // deleted
)

type spelling struct {
	verb  *verb
	tense tense
}

// spellings holds every form of every verb, and each verb under its code.
var spellings = func() map[string]spelling {
	all := map[string]spelling{}
	for i := range verbs {
		v := &verbs[i]
		all[v.code] = spelling{v, plain}
		for base, list := range map[tense]string{plain: v.spellings, nounLike: v.nouns} {
			for phrase := range strings.FieldsSeq(list) {
				addTenses(all, phrase, spelling{v, base})
			}
		}
		for word := range strings.FieldsSeq(v.acts) {
			all[word] = spelling{v, act}
		}
		for word := range strings.FieldsSeq(v.pasts) {
			all[word] = spelling{v, past}
		}
	}
	return all
}()

// addTenses adds every regular ending, right or wrong: "stoped" is no other verb's form.
func addTenses(all map[string]spelling, phrase string, base spelling) {
	word, particle := phrase, ""
	if at := strings.IndexByte(phrase, '_'); at >= 0 {
		word, particle = phrase[:at], phrase[at:]
	}
	stems := []string{strings.TrimSuffix(word, "e"), word + word[len(word)-1:]}
	if stem, found := strings.CutSuffix(word, "y"); found {
		stems = append(stems, stem+"i")
	}
	for _, stem := range stems {
		all[stem+"ed"+particle] = spelling{base.verb, past}
		all[stem+"ing"+particle] = spelling{base.verb, continuous}
		if base.tense == plain {
			all[stem+"es"+particle] = spelling{base.verb, act}
		}
	}
	if base.tense == plain {
		all[word+"s"+particle] = spelling{base.verb, act}
	}
	all[phrase] = base
}

// singularName makes the last word of a name singular.
func singularName(name string) string {
	list := words.Split(name)
	if len(list) > 0 {
		list[len(list)-1] = singular(list[len(list)-1])
	}
	return words.Code(list...)
}

// singular returns a noun's singular, by the regular endings of English.
func singular(word string) string {
	if one, found := irregularPlurals[word]; found {
		return one
	}
	endsWith := func(endings ...string) bool {
		for _, ending := range endings {
			if strings.HasSuffix(word, ending) {
				return true
			}
		}
		return false
	}
	switch {
	case len(word) <= 3, uncounted[word], !endsWith("s"), endsWith("ss", "us", "is"):
		return word
	case endsWith("ies"):
		return word[:len(word)-3] + "y"
	case endsWith("sses", "xes", "ches", "shes"):
		return word[:len(word)-2]
	}
	return word[:len(word)-1]
}
