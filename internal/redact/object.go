package redact

import (
	"cmp"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
)

func (s *Stripper) object(n *tree.Node, v verdict) {
	base, hasValue, hasKind := len(s.members), false, false
	for _, member := range n.Kids {
		key := s.judge(member.Key)
		s.members = append(s.members, key)
		hasValue, hasKind = hasValue || key.role >= valueRole, hasKind || member.Key == "kind"
	}
	var pair pairing
	if hasValue {
		pair = s.pairing(n, s.members[base:])
	}

	if hasKind && n.Get("kind").AsText() == "SecretList" {
		s.secretLists++
		defer func() { s.secretLists-- }()
	}

	var removed []int
	rekeyed := false
	for i, member := range n.Kids {
		key := s.members[base+i]
		if key.holdsSecret {
			s.stripKey(n, i)
			key, rekeyed = key.stricter(s.judge(member.Key)), true
		}
		if s.descend(n, i, s.memberVerdict(n, member, key, v, pair)) {
			removed = append(removed, i)
		}
	}
	s.members = s.members[:base]
	if s.remove(n, removed); rekeyed {
		s.arena.Settle(n)
	}
}

func (s *Stripper) memberVerdict(owner, member *tree.Node, key keyInfo, parent verdict, pair pairing) verdict {
	if key.phraseEnd {
		key = s.withParent(key, member.Key)
	}
	named := pair.verdictOf(key.role)
	switch {
	case key.exempt:
		return verdict{secrecy: exempt}
	case key.rule != "":
		return verdict{sealed, key.rule}
	case named.secrecy == exempt, named.secrecy == sealed:
		return named
	}

	own := verdict{key.within(parent.secrecy), RuleKey}
	if parent.secrecy == spared || parent.secrecy >= secret {
		own.rule = parent.rule
	}
	if named.secrecy > own.secrecy {
		own = named
	}
	if key.special != nil && own.secrecy < sealed {
		own = key.special(s, owner, member, own)
	}
	return own
}

// withParent judges {"api": {"key": ...}} as it would "api.key".
func (s *Stripper) withParent(key keyInfo, name string) keyInfo {
	if len(s.path) == 0 || s.path[len(s.path)-1].Member == nil {
		return key
	}
	parent := s.path[len(s.path)-1].Member.Key
	s.written = append(append(append(s.written[:0], parent[max(0, len(parent)-maxLabelBytes):]...), '.'), name...)
	if joined := s.scan.keys.GetBytes(s.written, s.policy.judgeKey); joined.secrecy == secret {
		key.secrecy, key.evidence = secret, false
	}
	return key
}

// stripKey strips the key of a member: maps are sometimes keyed by a token or a URL.
func (s *Stripper) stripKey(object *tree.Node, index int) {
	member := object.Kids[index]
	rule := s.scan.scan(member.Key)[0].rule
	// It is listed afterwards: the path holds the secret until the key is replaced.
	member.Key, s.held.reshaped, s.unsettled = s.quietly(member.Key), true, true
	s.edits++

	s.path = append(s.path, tree.StepTo(object, index))
	s.list(rule)
	s.path = s.path[:len(s.path)-1]
}

// quietly strips text in the middle of a walk, and lists nothing.
func (s *Stripper) quietly(text string) string {
	into := s.into
	defer func() { s.into = into }()
	return s.Name(text)
}

// pairing is what an object's name says of its values, as in {"name": "password", "value": ...}.
type pairing struct {
	values, ends verdict
}

func (p pairing) verdictOf(role pairRole) verdict {
	switch role {
	case valueRole:
		return p.values
	case endRole:
		return p.ends
	default:
		return verdict{}
	}
}

func stricter(x, y verdict) verdict {
	if y.secrecy > x.secrecy || (y.secrecy == exempt && x.secrecy == open) {
		return y
	}
	return x
}

func (s *Stripper) pairing(object *tree.Node, keys []keyInfo) pairing {
	var named verdict
	namesField := false
	for i, member := range object.Kids {
		switch role := keys[i].role; {
		case role == nameRole:
			named, namesField = stricter(named, s.named(member)), namesField || keys[i].namesField
		case role == flagRole && member.Text == "true",
			role == kindRole && (member.Text == "SecureString" || (member.Kind == tree.String && s.judge(member.Text).secrecy == secret)):
			named = stricter(named, verdict{secret, RulePair})
		}
	}
	if namesField && len(s.path) == 0 && s.root == event.Payloads[event.Details].Stored {
		for i, member := range object.Kids {
			if rule := s.ruleOfChange(member.AsText()); keys[i].namesField && rule != "" {
				named = verdict{sealed, rule}
			}
		}
	}
	if !namesField && len(s.path) == 0 {
		return pairing{values: stricter(named, verdict{s.subjectSecrecy(), RulePair}), ends: named}
	}
	return pairing{values: named, ends: named}
}

// named returns the verdict on what a name names. A name may be a list, such as a path.
func (s *Stripper) named(name *tree.Node) (most verdict) {
	if name.Kind == tree.Array {
		for _, part := range name.Kids {
			if part.Kind == tree.String {
				most = stricter(most, s.named(part))
			}
		}
	}
	if name.Kind != tree.String {
		return most
	}
	key := s.judge(name.Text)
	if key.holdsSecret {
		key = key.stricter(s.judge(s.quietly(name.Text)))
	}
	switch {
	case key.exempt:
		return verdict{secrecy: exempt}
	case name.Text == "" || key.content: // The name is that of the subject's own value.
		key.secrecy = max(key.secrecy, s.subjectSecrecy())
		if s.subject.isKubernetesSecret && strings.HasPrefix(name.Text, "/") {
			key.secrecy = sealed
		}
	}
	return verdict{key.secrecy, cmp.Or(key.rule, RulePair)}
}
