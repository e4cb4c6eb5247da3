package redact

import (
	"strings"

	"github.com/auditcol/auditcol/internal/tree"
)

func (s *Stripper) object(n *tree.Node, v verdict) {
	base, hasValue := len(s.members), false
	for _, member := range n.Kids {
		key := s.judge(member.Key)
		s.members = append(s.members, key)
		hasValue = hasValue || key.role >= valueRole
	}
	var pair pairing
	if hasValue {
		pair = s.pairing(n, s.members[base:])
	}

	rekeyed := false
	for i, member := range n.Kids {
		key := s.members[base+i]
		if key.holdsSecret {
			s.stripKey(n, i)
			key, rekeyed = key.stricter(s.judge(member.Key)), true
		}
		if key.phraseEnd {
			key = s.withParent(key, member.Key)
		}
		own := verdict{key.within(v.secrecy), RuleKey}
		if v.secrecy == spared || v.secrecy >= secret {
			own.rule = v.rule
		}
		if key.vaultID && isUUID(member.Text) {
			own = verdict{secret, RuleKey}
		}
		if named := pair.secrecyOf(key.role); named > own.secrecy {
			own = verdict{named, RulePair}
		}
		if key.content {
			own = s.content(n, member, own)
		}
		s.descend(n, i, own)
	}
	s.members = s.members[:base]
	if rekeyed {
		s.arena.Settle(n)
	}
}

// withParent judges {"api": {"key": ...}} as it would "api.key".
func (s *Stripper) withParent(key keyInfo, name string) keyInfo {
	if len(s.path) == 0 || s.path[len(s.path)-1].Member == nil {
		return key
	}
	parent := s.path[len(s.path)-1].Member.Key
	s.written = append(append(append(s.written[:0], parent[max(0, len(parent)-maxLabelBytes):]...), '.'), name...)
	if joined := s.joined.GetBytes(s.written, judgeKey); joined.secrecy == secret {
		key.secrecy, key.evidence = secret, false
	}
	return key
}

// stripKey strips the key of a member: maps are sometimes keyed by a token or a URL.
func (s *Stripper) stripKey(object *tree.Node, index int) {
	member := object.Kids[index]
	rule := s.scan.scan(member.Key)[0].rule
	// It is listed afterwards: the path holds the secret until the key is replaced.
	member.Key, s.held.rekeyed = s.quietly(member.Key), true
	s.edits++

	s.path = append(s.path, tree.StepTo(object, index))
	s.list(rule)
	s.path = s.path[:len(s.path)-1]
}

// pairing is the secrecy that an object's name gives its values, as in {"name": "password", "value": ...}.
type pairing struct {
	values, ends secrecy
}

func (p pairing) secrecyOf(role pairRole) secrecy {
	switch role {
	case valueRole:
		return p.values
	case endRole:
		return p.ends
	default:
		return open
	}
}

func (s *Stripper) pairing(object *tree.Node, keys []keyInfo) pairing {
	named, namesField := open, false
	for i, member := range object.Kids {
		if keys[i].role == nameRole {
			named, namesField = max(named, s.named(member)), namesField || keys[i].namesField
		}
	}
	if !namesField && len(s.path) == 0 {
		return pairing{values: max(named, s.subjectSecrecy()), ends: named}
	}
	return pairing{values: named, ends: named}
}

// named returns the secrecy of what a name names. A name may be a list, such as a path.
func (s *Stripper) named(name *tree.Node) secrecy {
	if name.Kind == tree.Array {
		most := open
		for _, part := range name.Kids {
			if part.Kind == tree.String {
				most = max(most, s.named(part))
			}
		}
		return most
	}
	if name.Kind != tree.String {
		return open
	}
	key := s.judge(name.Text)
	if key.holdsSecret {
		key = key.stricter(s.judge(s.quietly(name.Text)))
	}
	if name.Text == "" || key.content {
		return max(key.secrecy, s.subjectSecrecy()) // The name is that of the subject's own value.
	}
	return key.secrecy
}

// quietly strips text in the middle of a walk, and lists nothing.
func (s *Stripper) quietly(text string) string {
	into := s.into
	s.into = nil
	text = s.text(text)
	s.into = into
	return text
}

// content judges a member such as "data", which is the secret itself when its owner is one.
func (s *Stripper) content(owner, member *tree.Node, own verdict) verdict {
	prefix, isData := cutData(member.Key)
	switch {
	case isData && (s.subject.isKubernetesSecret || owner.Get(prefix+"kind").AsText() == "Secret"):
		return verdict{sealed, RuleContent}
	case s.subject.isSecret && own.secrecy < scalarSecret && (len(s.path) == 0 || !strings.EqualFold(member.Key, "key")):
		return verdict{scalarSecret, RuleContent}
	}
	return own
}

// cutData reports whether a key is, or is flattened from, the data of a Kubernetes object, and
// returns what the keys of that object start with.
func cutData(key string) (prefix string, isData bool) {
	at := 0
	for part := range strings.SplitSeq(key, ".") {
		if part == "data" || part == "stringData" {
			return key[:at], true
		}
		at += len(part) + 1
	}
	return "", false
}

// array also reads ["Authorization", "..."] and ["--password", "..."] as a name and its value.
func (s *Stripper) array(n *tree.Node, v verdict) {
	next := v
	for i, element := range n.Kids {
		own := next
		if next = v; own != v && strings.HasPrefix(element.Text, "--") {
			own = v // The option before took no value.
		}
		if element.Kind == tree.String && i+1 < len(n.Kids) && s.namesNext(n, element) {
			next = verdict{max(v.secrecy, secret), RulePair}
		}
		s.descend(n, i, own)
	}
}

// namesNext tells a name from one entry in a list of names, such as the fields that changed.
func (s *Stripper) namesNext(array, element *tree.Node) bool {
	name := element.Text
	isOption := strings.HasPrefix(name, "--")
	// A pair is a list of two inside another list.
	isPair := len(array.Kids) == 2 && element == array.Kids[0] && len(s.path) > 0 && s.path[len(s.path)-1].Member == nil
	return (isOption || isPair) && keyChars.span(name, 0) == len(name) && s.judge(name).secrecy > likely
}
