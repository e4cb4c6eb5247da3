package normalize

import (
	"fmt"
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
)

// plan is the tables of shapes, compiled so that one walk of a record finds every path in them.
type plan struct {
	root  *slot
	slots int
	// These paths decide whether a shape applies, and who the actor is.
	action, eventName, userID *slot
	canonical                 []step
	convention                []step
	shapes                    []plannedShape
}

// slot is a path that some row reads, or leads to one.
type slot struct {
	index     int
	children  map[string]*slot
	isPayload bool
}

type plannedShape struct {
	*shape
	requires []*slot
	// own are the paths of its rows. They count towards choosing it.
	own    []*slot
	steps  []step
	change []*slot
}

// step is a compiled row.
type step struct {
	*row
	from, under *slot
	kind        stepKind
	field       event.Field
	payload     event.Payload
}

type stepKind uint8

const (
	dropStep stepKind = iota
	textStep
	outcomeStep
	timeStep
	groupStep
	payloadStep
	flagStep
	redactionStep
)

// builtIn is compiled from constant tables, so an error here is a bug that every test would show.
var builtIn = func() *plan {
	p, err := compile(shapes)
	if err != nil {
		panic(err)
	}
	return p
}()

func compile(table []shape) (*plan, error) {
	p := &plan{root: &slot{}, slots: 1}
	p.action, p.eventName, p.userID = p.slotOf(event.Fields[event.OriginalAction].Attribute), p.slotOf("event.name"), p.slotOf("user.id")
	var err error
	if p.canonical, err = p.stepsOf(canonicalRows); err != nil {
		return nil, err
	}
	if p.convention, err = p.stepsOf(conventionRows); err != nil {
		return nil, err
	}
	for i := range table {
		planned := plannedShape{shape: &table[i], requires: p.slotsOf(table[i].requires...)}
		if planned.steps, err = p.stepsOf(slices.Concat(planned.rows, planned.also)); err != nil {
			return nil, fmt.Errorf("shape %s: %w", planned.name, err)
		}
		for _, s := range planned.steps[:len(planned.rows)] {
			if !slices.Contains(planned.own, s.from) {
				planned.own = append(planned.own, s.from)
			}
		}
		if table[i].change[0] != "" {
			planned.change = p.slotsOf(table[i].change[:]...)
		}
		p.shapes = append(p.shapes, planned)
	}
	return p, nil
}

func (p *plan) stepsOf(rows []row) ([]step, error) {
	steps := make([]step, len(rows))
	for i := range rows {
		r := &rows[i]
		s := step{row: r, from: p.slotOf(r.from), under: p.slotOf(r.under)}
		isNamed := func(name event.Name) bool { return name.Stored == r.to }
		field, payload := slices.IndexFunc(event.Fields[:], isNamed), slices.IndexFunc(event.Payloads[:], isNamed)
		switch {
		case r.to == "":
			s.kind = dropStep
		case field == int(event.Outcome):
			s.kind = outcomeStep
		case field >= 0:
			s.kind, s.field = textStep, event.Field(field)
		case payload >= 0:
			s.kind, s.payload, s.from.isPayload = payloadStep, event.Payload(payload), true
		case isNamed(event.Timestamp):
			s.kind = timeStep
		case isNamed(event.Groups):
			s.kind = groupStep
		case isNamed(event.FlagList):
			s.kind = flagStep
		case isNamed(event.Redactions):
			s.kind = redactionStep
		default:
			return nil, fmt.Errorf("the record has no field %q", r.to)
		}
		steps[i] = s
	}
	return steps, nil
}

func (p *plan) slotsOf(paths ...string) []*slot {
	slots := make([]*slot, len(paths))
	for i, path := range paths {
		slots[i] = p.slotOf(path)
	}
	return slots
}

func (p *plan) slotOf(path string) *slot {
	if path == "" {
		return nil
	}
	at := p.root
	for part := range strings.SplitSeq(fold(path), ".") {
		if at.children == nil {
			at.children = map[string]*slot{}
		}
		if at.children[part] == nil {
			at.children[part] = &slot{index: p.slots}
			p.slots++
		}
		at = at.children[part]
	}
	return at
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// fold gives one spelling to entityId, EntityId and entity_id.
func fold(key string) string { return separators.Replace(strings.ToLower(key)) }

// match is where a key leads from a slot.
type match struct {
	slot *slot
	// payload is the payload that a flattened key is part of, and key[inner:] is its key there.
	payload *slot
	inner   int
}

func (s *slot) match(key string) match {
	var found match
	for at := 0; ; {
		part, _, more := strings.Cut(key[at:], ".")
		if s = s.children[fold(part)]; s == nil || !more {
			found.slot = s
			return found
		}
		if at += len(part) + 1; s.isPayload {
			found.payload, found.inner = s, at
		}
	}
}
