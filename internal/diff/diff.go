// Package diff finds what changed between two states.
package diff

import (
	"strings"

	"github.com/auditcol/auditcol/internal/tree"
)

// Change is one value that differs. A side on which it does not exist is nil.
//
// It points into the compared trees, so stripping them afterwards strips the change too.
type Change struct {
	Path          tree.Path
	Before, After *tree.Node
}

// Differ compares states. The zero value is ready to use. It is not safe for concurrent use.
type Differ struct {
	changes []Change
	steps   tree.Path // holds the paths of changes
	path    tree.Path
	room    int
}

// Compare returns up to limit changes, ordered by path and valid until the next call.
// all is false if there were more.
//
// Objects are compared member by member, where null and absent are the same. Arrays of one
// length that hold containers are compared element by element. Any other array changes as a whole.
func (d *Differ) Compare(before, after *tree.Node, limit int) (changes []Change, all bool) {
	d.changes, d.steps, d.path, d.room = d.changes[:0], d.steps[:0], d.path[:0], limit
	d.compare(before, after)
	return d.changes, d.room >= 0
}

func (d *Differ) compare(before, after *tree.Node) {
	switch {
	case d.room < 0, isNull(before) && isNull(after):
	case isNull(before) || isNull(after) || before.Kind != after.Kind:
		d.add(before, after)
	case before.Kind == tree.Object:
		d.members(before.Kids, after.Kids)
	case before.Kind == tree.Array:
		d.elements(before, after)
	case !sameScalar(before, after):
		d.add(before, after)
	}
}

func (d *Differ) members(before, after []*tree.Node) {
	for len(before) > 0 || len(after) > 0 {
		switch {
		case len(after) == 0 || (len(before) > 0 && before[0].Key < after[0].Key):
			d.descend(tree.Step{Member: before[0]}, before[0], nil)
			before = before[1:]
		case len(before) == 0 || after[0].Key < before[0].Key:
			d.descend(tree.Step{Member: after[0]}, nil, after[0])
			after = after[1:]
		default:
			d.descend(tree.Step{Member: after[0]}, before[0], after[0])
			before, after = before[1:], after[1:]
		}
	}
}

func (d *Differ) elements(before, after *tree.Node) {
	if len(before.Kids) != len(after.Kids) {
		d.add(before, after)
		return
	}
	for i, old := range before.Kids {
		current := after.Kids[i]
		bothContainers := old.IsContainer() && current.IsContainer()
		if !bothContainers && (old.Kind != current.Kind || !sameScalar(old, current)) {
			d.add(before, after)
			return
		}
	}
	for i, old := range before.Kids {
		if old.IsContainer() {
			d.descend(tree.Step{Index: i}, old, after.Kids[i])
		}
	}
}

func (d *Differ) descend(step tree.Step, before, after *tree.Node) {
	d.path = append(d.path, step)
	d.compare(before, after)
	d.path = d.path[:len(d.path)-1]
}

func (d *Differ) add(before, after *tree.Node) {
	if d.room--; d.room < 0 {
		return
	}
	start := len(d.steps)
	d.steps = append(d.steps, d.path...)
	d.changes = append(d.changes, Change{Path: d.steps[start:], Before: before, After: after})
}

func isNull(n *tree.Node) bool { return n == nil || n.Kind == tree.Null }

// sameScalar compares two scalars of one kind.
func sameScalar(x, y *tree.Node) bool {
	return x.Kind == tree.Null || x.Text == y.Text ||
		(x.Kind == tree.Number && withoutTrailingZeros(x.Text) == withoutTrailingZeros(y.Text))
}

func withoutTrailingZeros(number string) string {
	if !strings.Contains(number, ".") || strings.ContainsAny(number, "eE") {
		return number
	}
	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
}
