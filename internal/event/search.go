package event

import "github.com/auditcol/auditcol/internal/tree"

// What is searchable of one event's payloads is bounded. The payloads themselves are stored whole.
const (
	maxTerms     = 256
	maxTermBytes = 256
	maxTextBytes = 32 << 10
)

// search derives the fields through which payloads are searched: "path=value" terms, and text.
type search struct {
	terms     []byte // JSON strings, each after a comma
	text      []byte // escaped values, each after a space
	termsLeft int
	textLeft  int
	path      []byte // escaped, and not extended once it is too long for a term
}

func (s *search) write(doc *writer, e *Event) {
	s.terms, s.text = s.terms[:0], s.text[:0]
	s.termsLeft, s.textLeft = maxTerms, maxTextBytes
	for _, payload := range [...]Payload{Details, After, Before} {
		s.root(Payloads[payload].Stored, e.Payload[payload])
	}
	if e.Payload[Before] == nil && e.Payload[After] == nil {
		s.root(Payloads[Changes].Stored, e.Payload[Changes])
	}
	s.textLeft = 0 // Text of the resource would match every event of a service.
	s.root(StoredResource, e.Resource)

	if len(s.terms) > 0 {
		s.terms = append(s.terms, ']')
		s.terms[0] = '['
		doc.raw(StoredTerms, s.terms)
	}
	if len(s.text) > 0 {
		s.text = append(s.text, '"')
		s.text[0] = '"'
		doc.raw(StoredText, s.text)
	}
}

func (s *search) root(name string, n *tree.Node) {
	if n != nil {
		s.path = append(s.path[:0], name...)
		s.walk(n)
	}
}

// walk leaves the indexes of arrays out of paths, so that a term finds a value at any position.
func (s *search) walk(n *tree.Node) {
	switch n.Kind {
	case tree.Object, tree.Array:
		parent := len(s.path)
		for _, kid := range n.Kids {
			if s.termsLeft == 0 && s.textLeft <= 0 {
				return
			}
			if n.Kind == tree.Object && parent < maxTermBytes {
				s.path = tree.AppendEscaped(append(s.path, '.'), tree.Clip(kid.Key, 2*maxTermBytes))
			}
			s.walk(kid)
			s.path = s.path[:parent]
		}
	case tree.String, tree.Number:
		s.addTerm(n.Text)
		s.addText(n.Text)
	case tree.Bool:
		s.addTerm(n.Text)
	case tree.Null, tree.Bytes:
	}
}

func (s *search) addTerm(value string) {
	if s.termsLeft > 0 && len(s.path)+1+len(value) <= maxTermBytes {
		s.termsLeft--
		s.terms = append(append(append(s.terms, ',', '"'), s.path...), '=')
		s.terms = append(tree.AppendEscaped(s.terms, value), '"')
	}
}

func (s *search) addText(value string) {
	if s.textLeft > 0 && value != "" {
		s.text = tree.AppendEscaped(append(s.text, ' '), tree.Clip(value, s.textLeft))
		s.textLeft -= len(value) + 1
	}
}
