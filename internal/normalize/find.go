package normalize

import (
	"slices"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

// finder finds a plan's paths in one record. A value that is used gets Marked, and prune removes it.
type finder struct {
	arena   *tree.Arena
	plan    *Plan
	matches []words.Memo[*match] // by the slot of the object that has the key

	found     []*tree.Node // by slot
	passed    []bool       // by slot: a flattened key goes through it
	flattened []flattened
	visited   []*tree.Node // children before their parents
	parsed    []parsedText
}

// flattened is a member such as "audit.before.title", which belongs inside a payload.
type flattened struct {
	*match
	node *tree.Node
}

// parsedText is a string that was replaced by the object in it, because a path leads inside.
type parsedText struct {
	node *tree.Node
	text string
}

func newFinder(arena *tree.Arena, p *Plan) finder {
	return finder{arena: arena, plan: p, matches: make([]words.Memo[*match], p.count+1), found: make([]*tree.Node, p.count+1), passed: make([]bool, p.count+1)}
}

func (f *finder) find(record *tree.Node) {
	clear(f.found)
	clear(f.passed)
	f.flattened, f.visited, f.parsed = f.flattened[:0], f.visited[:0], f.parsed[:0]
	f.visit(record, &f.plan.root)
}

func (f *finder) visit(n *tree.Node, at *slot) {
	if n.Kind == tree.String && tree.Opens(n.Text) == '{' {
		if object, err := f.arena.Parse(n.Text, event.TextLimits); err == nil {
			f.parsed = append(f.parsed, parsedText{n, n.Text})
			n.Set(object)
		}
	}
	if n.Kind != tree.Object && !n.Repeated {
		if first := at.children[firstElement]; first != nil && len(n.Kids) > 0 {
			f.reach(n.Kids[0], first)
		}
		return
	}
	for _, member := range n.Kids {
		if n.Repeated {
			f.visit(member, at)
			continue
		}
		m := f.matches[at.index].Get(member.Key, at.match)
		if m.payload != nil {
			f.flattened = append(f.flattened, flattened{m, member})
		}
		for _, parent := range m.parents {
			f.passed[parent.index] = true
		}
		if m.slot != nil {
			f.reach(member, m.slot)
		}
	}
	f.visited = append(f.visited, n)
}

func (f *finder) reach(n *tree.Node, at *slot) {
	if first := f.found[at.index]; first == nil || first.Kind == tree.Null {
		f.found[at.index] = n
	}
	if at.children != nil {
		f.visit(n, at)
	}
}

// has reports whether a path leads to something other than null or empty text, nested or flattened.
func (f *finder) has(s *slot) bool {
	n := f.at(s)
	return f.passed[s.index] || (n != nil && (n.IsContainer() || n.Text != ""))
}

// at returns the value at a slot, or nil.
func (f *finder) at(s *slot) *tree.Node {
	if s == nil {
		return nil
	}
	return f.found[s.index]
}

func (f *finder) count(slots []*slot) int {
	count := 0
	for _, s := range slots {
		if f.at(s) != nil {
			count++
		}
	}
	return count
}

// gather uses up the flattened members of a payload and returns them as an object, or nil.
func (f *finder) gather(payload *slot) *tree.Node {
	mark, found := f.arena.Open(), false
	for _, member := range f.flattened {
		if member.payload == payload && !member.node.Marked {
			member.node.Marked, found = true, true
			f.arena.Add(member.node.Key[member.inner:], member.node)
		}
	}
	if !found {
		return nil
	}
	return f.arena.Object(mark)
}

// prune removes the values that were used, and the objects that this leaves empty.
func (f *finder) prune() {
	for _, n := range f.visited {
		had := len(n.Kids)
		n.Kids = slices.DeleteFunc(n.Kids, func(kid *tree.Node) bool { return kid.Marked })
		n.Marked = n.Marked || (had > 0 && len(n.Kids) == 0)
	}
}

// restore puts back, as they were sent, the strings that find parsed and that were not used up.
func (f *finder) restore() {
	for _, p := range f.parsed {
		if !p.node.Marked {
			p.node.Set(&tree.Node{Kind: tree.String, Text: p.text})
		}
	}
}
