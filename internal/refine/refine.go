// Package refine takes a mapped event to one that may be stored: derived, diffed and stripped. The
// collector and the outbox of an application both use it, so that they agree. It does no I/O.
package refine

import (
	"github.com/auditcol/auditcol/internal/diff"
	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/normalize"
	"github.com/auditcol/auditcol/internal/redact"
	"github.com/auditcol/auditcol/internal/tree"
)

// Refiner has the memory and the caches for one event at a time. It is not safe for concurrent use.
type Refiner struct {
	Arena      tree.Arena
	Normalizer *normalize.Normalizer
	Stripper   *redact.Stripper

	differ diff.Differ
	path   []byte
}

// New returns a Refiner for these rules.
func New(plan *normalize.Plan, policy *redact.Policy) *Refiner {
	r := &Refiner{}
	r.Normalizer, r.Stripper = normalize.New(plan, &r.Arena), redact.New(policy, &r.Arena)
	return r
}

// StripFields strips the text fields and the groups. It comes before the Normalizer derives from them.
func (r *Refiner) StripFields(e *event.Event, hints *normalize.Hints) {
	r.Stripper.Fields(e, &hints.Sources, hints.GroupSources)
	hints.ReadsAs = r.Stripper.Name(hints.ReadsAs)
	e.SettleGroups()
}

// Payloads diffs first and strips second, so that a changed password shows as a change. It comes
// after the Normalizer has derived the action.
func (r *Refiner) Payloads(e *event.Event, hints *normalize.Hints) {
	before, after := e.Payload[event.Before], e.Payload[event.After]
	computed := e.Payload[event.Changes] == nil && hints.Change.Key == nil && before != nil && after != nil
	var changes []diff.Change
	if computed {
		var all bool
		if changes, all = r.differ.Compare(before, after, event.MaxListed); !all {
			e.Flags |= event.ListCut
		}
	}
	for _, payload := range [...]event.Payload{event.Before, event.After, event.Details} {
		r.Stripper.Payload(e, payload)
	}

	mark := r.Arena.Open()
	if stated := hints.Change; e.Payload[event.Changes] == nil && stated.Key != nil {
		r.Arena.Add("", event.NewChange(&r.Arena, stated.Key.Text, stated.Before, stated.After))
		computed = true
	}
	for _, change := range changes {
		r.path = change.Path.Append(r.path[:0], "")
		r.Arena.Add("", event.NewChange(&r.Arena, string(r.path), change.Before, change.After))
	}
	if computed {
		e.Payload[event.Changes] = r.Arena.Array(mark)
	}
	r.Stripper.Payload(e, event.Changes)
}
