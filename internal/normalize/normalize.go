// Package normalize maps records of every known shape onto the event, and gives their actions one vocabulary.
package normalize

import (
	"cmp"
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

// Hints is what Derive and the diff need to know beyond the event's fields.
type Hints struct {
	// Severe says that the record has the severity of an error. The caller sets it.
	Severe bool
	// Change, if its Key is not nil, is the single change that the record states.
	Change struct{ Key, Before, After *tree.Node }

	outcome                 string
	incompleteWithoutBefore bool
}

// Normalizer normalizes one record at a time. It is not safe for concurrent use.
type Normalizer struct {
	finder
	codes    words.Memo[string]
	outcomes words.Memo[statedOutcome]
	meanings words.Memo[meaning]
	lookup   []byte

	// The state of one call of Map.
	event      *event.Event
	noID       string
	actorNamed bool
	hasTime    bool
	badTime    bool
	details    []*tree.Node
}

// New returns a Normalizer for trees that were made by arena.
func New(arena *tree.Arena) *Normalizer { return &Normalizer{finder: newFinder(arena, builtIn)} }

// Map moves a record's attributes, which are an object, and its body, which may be nil, into e.
// What has no field of its own goes to details. The only errors are refusals for input past a limit.
func (n *Normalizer) Map(e *event.Event, attributes, body *tree.Node) (Hints, error) {
	var hints Hints
	record, err := n.start(e, attributes, body)
	if err != nil {
		return hints, err
	}
	shape := n.chooseShape()
	if shape != nil {
		n.noID = shape.noID
		if err := n.apply(shape.steps); err != nil {
			return hints, err
		}
		hints = n.finishShape(shape)
	}
	if err := n.apply(n.plan.convention); err != nil {
		return hints, err
	}
	n.finish(record, shape != nil)
	return hints, nil
}

// MapCanonical is Map for a record that is known to be in the canonical attributes.
func (n *Normalizer) MapCanonical(e *event.Event, attributes, body *tree.Node) error {
	record, err := n.start(e, attributes, body)
	if err == nil {
		n.finish(record, false)
	}
	return err
}

// start finds the paths of a record and maps its canonical attributes.
func (n *Normalizer) start(e *event.Event, attributes, body *tree.Node) (*tree.Node, error) {
	n.event, n.noID, n.details = e, "", n.details[:0]
	n.actorNamed, n.hasTime, n.badTime = false, false, false
	record, err := n.merge(attributes, body)
	if err != nil {
		return nil, err
	}
	n.find(record)
	return record, n.apply(n.plan.canonical)
}

// finish moves what is left of a record to details.
func (n *Normalizer) finish(record *tree.Node, shaped bool) {
	if n.badTime && !n.hasTime {
		n.event.Flags |= event.InvalidTime
	}
	n.prune()
	if !shaped {
		n.restore()
	}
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

func (n *Normalizer) chooseShape() *plannedShape {
	// Beside an action that is named in OpenTelemetry's own way, a stray "action" is no shape.
	most := 0
	switch name := cmp.Or(n.event.Text[event.EventName], TextOf(n.at(n.plan.eventName))); {
	case n.at(n.plan.action) != nil, name != "" && n.understand(name, "").known:
		most = 2
	case name != "":
		most = 1
	}
	var best *plannedShape
	for i := range n.plan.shapes {
		shape := &n.plan.shapes[i]
		if slices.ContainsFunc(shape.requires, func(s *slot) bool { return TextOf(n.at(s)) == "" }) {
			continue
		}
		if count := n.count(shape.own); count > most {
			best, most = shape, count
		}
	}
	return best
}

// finishShape applies what a shape says beyond its rows.
func (n *Normalizer) finishShape(shape *plannedShape) Hints {
	text := &n.event.Text
	for _, typed := range shape.actorTypes {
		if text[event.ActorType] == "" && strings.HasPrefix(text[event.ActorName], typed[0]) {
			text[event.ActorType] = typed[1]
		}
	}
	for _, groupType := range shape.groupTypes {
		if text[event.TargetID] != "" && strings.EqualFold(text[event.TargetType], groupType) {
			n.event.Groups = append(n.event.Groups, text[event.TargetID])
		}
	}
	hints := Hints{outcome: shape.outcome, incompleteWithoutBefore: shape.incompleteWithoutBefore}
	if shape.change != nil && n.at(shape.change[0]).AsText() != "" && n.count(shape.change[1:]) > 0 {
		hints.Change.Key, hints.Change.Before, hints.Change.After = n.at(shape.change[0]), n.at(shape.change[1]), n.at(shape.change[2])
	}
	return hints
}
