// Package normalize maps records of every known shape onto the event, and gives their actions one vocabulary.
package normalize

import (
	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

// Hints is what Map learned beyond the event's fields.
type Hints struct {
	// Shape is the name of the shape that was recognized, if any.
	Shape string
	// Sources and GroupSources are the paths that the text fields and the groups were read from.
	Sources      [event.FieldCount]string
	GroupSources []string
	// Tenants are all that the record names, of which the event has the first.
	Tenants []string
	// BadTime is the path of the event's own time, if that could not be read.
	BadTime string
	// ReadsAs is what the grammar reads in the place of the action. The caller strips it.
	ReadsAs string
	// SpelledBy is the configured spelling that Derive used, if any.
	SpelledBy string
	// Severe says that the record has the severity of an error. The caller sets it.
	Severe bool
	// ActorAssumed says that the actor is the system only because none was found, though the details
	// may name one. Derive sets it.
	ActorAssumed bool
	// Change, if its Key is not nil, is the single change that the record states.
	Change struct{ Key, Before, After *tree.Node }

	outcome           string
	flagMissingBefore bool
	actorBlank        bool // the actor's key is there, and says "nobody"
	hadActor          bool // before stripping, which may remove it
}

// Normalizer normalizes one record at a time. It is not safe for concurrent use.
type Normalizer struct {
	finder
	codes     words.Memo[string]
	singulars words.Memo[string]
	outcomes  words.Memo[statedOutcome]
	meanings  words.Memo[meaning]
	lookup    []byte

	// The state of one call of Map.
	event      *event.Event
	hints      Hints
	noValue    []string
	actorNamed bool
	hasTime    bool
	badTime    string
	details    []*tree.Node
}

// New returns a Normalizer for trees that were made by arena.
func New(plan *Plan, arena *tree.Arena) *Normalizer {
	return &Normalizer{finder: newFinder(arena, plan)}
}

// Map moves a record's attributes, which are an object, and its body, which may be nil, into e.
// What has no field of its own goes to details. The hints are valid until the next call. The
// only errors are refusals for input past a limit.
func (n *Normalizer) Map(e *event.Event, attributes, body *tree.Node) (*Hints, error) {
	record, err := n.start(e, attributes, body)
	if err != nil {
		return nil, err
	}
	if expanded := n.withInside(record); expanded != nil {
		record = expanded
		n.find(record)
	}
	if err := n.apply(n.plan.canonical); err != nil {
		return nil, err
	}
	if n.at(n.plan.action) != nil {
		n.hints.Shape = "canonical"
	}
	if shape := n.chooseShape(); shape != nil {
		if err := n.applyShape(shape); err != nil {
			return nil, err
		}
	}
	if err := n.apply(n.plan.convention); err != nil {
		return nil, err
	}
	n.finish(record)
	return &n.hints, nil
}

// MapCanonical is Map for a record that is known to be in the canonical attributes.
func (n *Normalizer) MapCanonical(e *event.Event, attributes, body *tree.Node) error {
	record, err := n.start(e, attributes, body)
	if err == nil {
		err = n.apply(n.plan.canonical)
	}
	if err == nil {
		n.finish(record)
	}
	return err
}

// start finds the paths of a record.
func (n *Normalizer) start(e *event.Event, attributes, body *tree.Node) (*tree.Node, error) {
	n.event, n.hints, n.noValue, n.details = e, Hints{GroupSources: n.hints.GroupSources[:0], Tenants: n.hints.Tenants[:0]}, nil, n.details[:0]
	n.actorNamed, n.hasTime, n.badTime = false, false, ""
	record, err := n.merge(attributes, body)
	if err == nil {
		n.find(record)
	}
	return record, err
}

func (n *Normalizer) applyShape(shape *plannedShape) error {
	hints := &n.hints
	n.noValue, hints.Shape, hints.outcome, hints.flagMissingBefore = shape.NoValue, shape.Name, shape.Outcome, shape.FlagMissingBefore
	if len(shape.change) > 0 && n.at(shape.change[0]).AsText() != "" && n.count(shape.change[1:]) > 0 {
		hints.Change.Key, hints.Change.Before, hints.Change.After = n.at(shape.change[0]), n.at(shape.change[1]), n.at(shape.change[2])
	}
	return n.apply(shape.steps)
}

// finish moves what is left of a record to details.
func (n *Normalizer) finish(record *tree.Node) {
	if n.badTime != "" && !n.hasTime {
		n.event.Flags, n.hints.BadTime = n.event.Flags|event.InvalidTime, n.badTime
	}
	n.hints.hadActor = n.event.Text[event.ActorID] != "" || n.event.Text[event.ActorName] != ""
	n.prune()
	n.restore()
	n.details = append(n.details, record)
	n.event.Payload[event.Details] = mergeDetails(n.arena, n.details)
}

// merge makes one object of the attributes and the body. A body of plain text is the message.
func (n *Normalizer) merge(attributes, body *tree.Node) (*tree.Node, error) {
	if body == nil || body.Kind == tree.Null {
		return attributes, nil
	}
	if (body.Kind == tree.String || body.Kind == tree.Bytes) && tree.Opens(body.Text) == '{' {
		object, err := n.arena.Parse(body.Text, event.TextLimits)
		if refusal := event.PastLimit(err); refusal != nil {
			return nil, refusal
		}
		if err == nil {
			body = object
		}
	}
	switch {
	case body.Kind == tree.String:
		n.event.Text[event.Message] = body.Text
		return attributes, nil
	case body.Kind != tree.Object:
		return withMember(n.arena, attributes, "body", body), nil
	case len(attributes.Kids) == 0:
		return body, nil
	}
	return mergeDetails(n.arena, []*tree.Node{attributes, body}), nil
}
