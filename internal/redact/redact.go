// Package redact strips secrets from values and leaves the evidence around them.
// Stripping what was already stripped changes nothing.
package redact

import (
	"encoding/base64"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

// Mask stands in the place of a secret.
const Mask = "[REDACTED]"

// The rules, as redactions name them. docs/stripping.md describes each.
const (
	RuleKey              = "key"
	RulePair             = "pair"
	RuleContent          = "content"
	RuleText             = "text"
	RuleConnectionString = "connection_string"
	RuleJWT              = "jwt"
	RuleAuthorization    = "authorization"
	RulePrivateKey       = "private_key"
	RulePasswordHash     = "password_hash"
	RuleVendorToken      = "vendor_token"
	RuleCard             = "card"

	ruleCount = 11
)

// maxRescans bounds how often a text is scanned again because a mask changed how it reads.
const maxRescans = 4

// verdict is the secrecy of a value, and the rule that gave it.
type verdict struct {
	secrecy secrecy
	rule    string
}

// Stripper strips one value at a time. It is not safe for concurrent use.
type Stripper struct {
	arena  *tree.Arena
	scan   textScan
	keys   words.Memo[keyInfo]
	joined words.Memo[keyInfo] // a key together with its parent's
	edits  int
	// into is the event that lists what is stripped, or nil.
	into    *event.Event
	subject subject
	root    string
	path    tree.Path
	members []keyInfo // a stack: the keys of each object on the path
	written []byte
	held    heldJSON
}

// New returns a Stripper for trees that were made by arena.
func New(arena *tree.Arena) *Stripper { return &Stripper{arena: arena} }

// Tree strips n in place, lists each secret in e under a path that starts with root, and
// reports whether it found any.
func (s *Stripper) Tree(e *event.Event, root string, n *tree.Node) bool {
	edits := s.edits
	s.subject = subject{}
	s.start(e, root, n, verdict{})
	return s.edits > edits
}

// Text returns text without its secrets, and lists them in e under the given path.
func (s *Stripper) Text(e *event.Event, path, text string) string {
	n := s.arena.Scalar(tree.String, text)
	s.Tree(e, path, n)
	return n.Text
}

// Name returns a path or another name without its secrets, and lists nothing.
func (s *Stripper) Name(name string) string { return s.Text(nil, "", name) }

func (s *Stripper) start(e *event.Event, root string, n *tree.Node, v verdict) {
	if n != nil {
		s.into, s.root, s.path = e, root, s.path[:0]
		s.walk(n, v)
	}
}

func (s *Stripper) judge(key string) keyInfo {
	return s.keys.Get(key, func(key string) keyInfo {
		info := judgeKey(key)
		info.holdsSecret = len(s.scan.scan(key)) > 0
		return info
	})
}

func (s *Stripper) walk(n *tree.Node, v verdict) {
	switch n.Kind {
	case tree.Object:
		s.object(n, v)
	case tree.Array:
		s.array(n, v)
	case tree.String, tree.Number:
		s.scalar(n, v)
	case tree.Bytes:
		// Bytes are stored as base64, which is how the next collector will read them.
		if s.scalar(n, v); n.Text != Mask {
			n.Text = base64.StdEncoding.EncodeToString([]byte(n.Text))
		}
		n.Kind = tree.String
		s.scalar(n, v)
	case tree.Null, tree.Bool:
	}
}

func (s *Stripper) descend(parent *tree.Node, index int, v verdict) {
	s.path = append(s.path, tree.StepTo(parent, index))
	s.walk(parent.Kids[index], v)
	s.path = s.path[:len(s.path)-1]
}

func (s *Stripper) scalar(n *tree.Node, v verdict) {
	text, isJSON := s.insideJSON(n.Text, v)
	switch {
	case isJSON:
	case v.secrecy.hides(text):
		text = Mask
		s.list(v.rule)
	default:
		text = s.text(text)
	}
	if text != n.Text {
		n.Kind, n.Text = tree.String, text
		s.edits++
		s.held.edit(n)
	}
}

func (s *Stripper) text(text string) string {
	for range maxRescans {
		hits := s.scan.scan(text)
		if len(hits) == 0 {
			return text
		}
		for _, h := range hits {
			s.list(h.rule)
		}
		text = masked(text, hits)
	}
	return Mask
}

// list records a redaction at the current path, once for each rule.
func (s *Stripper) list(rule string) {
	if s.into == nil {
		return
	}
	s.written = s.path.Append(s.written[:0], s.root)
	for _, last := range s.into.Redactions[max(0, len(s.into.Redactions)-ruleCount):] {
		if last.Rule == rule && last.Path == string(s.written) {
			return
		}
	}
	s.into.AddRedaction(event.Redaction{Path: string(s.written), Rule: rule})
}
