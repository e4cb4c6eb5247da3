package event

import "github.com/auditcol/auditcol/internal/tree"

// NewChange makes one element of the Changes payload. A nil side is null.
func NewChange(arena *tree.Arena, path string, before, after *tree.Node) *tree.Node {
	mark := arena.Open()
	arena.Add(ChangeAfter, arena.Copy(after))
	arena.Add(ChangeBefore, arena.Copy(before))
	arena.Add(ChangePath, arena.Scalar(tree.String, path))
	return arena.Object(mark)
}

// IsChanges reports whether n has the form of the Changes payload. The store indexes the
// paths, so nothing else may take that place.
func IsChanges(n *tree.Node) bool {
	if n.Kind != tree.Array {
		return false
	}
	for _, change := range n.Kids {
		if path := change.Get(ChangePath); path == nil || path.Kind != tree.String {
			return false
		}
		for _, member := range change.Kids {
			if member.Key != ChangePath && member.Key != ChangeBefore && member.Key != ChangeAfter {
				return false
			}
		}
	}
	return true
}

// ReadRedactions lists the redactions in n. If n is no such list, it lists none and returns false.
func (e *Event) ReadRedactions(n *tree.Node) bool {
	if n.Kind != tree.Array {
		return false
	}
	for _, kid := range n.Kids {
		if len(kid.Kids) != 2 || kid.Get(RedactionPath).AsText() == "" || kid.Get(RedactionRule).AsText() == "" {
			return false
		}
	}
	for _, kid := range n.Kids {
		e.AddRedaction(Redaction{Path: kid.Get(RedactionPath).Text, Rule: kid.Get(RedactionRule).Text})
	}
	return true
}

// AppendRedactions appends the redactions as a JSON array.
func (e *Event) AppendRedactions(dst []byte) []byte {
	dst = append(dst, '[')
	for i, redaction := range e.Redactions {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = tree.AppendString(append(dst, `{"`+RedactionPath+`":`...), redaction.Path)
		dst = tree.AppendString(append(dst, `,"`+RedactionRule+`":`...), redaction.Rule)
		dst = append(dst, '}')
	}
	return append(dst, ']')
}
