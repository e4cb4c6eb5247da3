package normalize

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/auditcol/auditcol/internal/event"
)

// Plan is the tables of shapes and spellings, compiled. Any number of Normalizers may share it.
type Plan struct {
	slotTree
	// These paths decide whether a shape applies, and who the actor is.
	action, eventName, userID *slot

	canonical  []step
	convention []step
	shapes     []plannedShape
	spellings  map[string]Spelling
}

type plannedShape struct {
	*Shape
	configured      bool
	requires, anyOf []*slot
	when            []condition
	inside          *slot
	insideWhen      []condition
	// own are the paths of its rows. They count towards choosing it.
	own    []*slot
	steps  []step
	change []*slot
}

type condition struct {
	at      *slot
	pattern *regexp.Regexp
}

// step is a compiled row.
type step struct {
	*Row
	from, under *slot
	when        []condition
	pattern     *regexp.Regexp
	unit        time.Duration
	keep        bool
	kind        stepKind
	field       event.Field
	payload     event.Payload
}

type stepKind uint8

const (
	dropStep stepKind = iota
	textStep
	readsAsStep
	outcomeStep
	timeStep
	groupStep
	payloadStep
	flagStep
	redactionStep
	rankStep
)

var stepKinds = map[string]stepKind{
	toNowhere: dropStep, toReadsAs: readsAsStep, toRank: rankStep, event.Fields[event.Outcome].Stored: outcomeStep,
	event.Timestamp.Stored: timeStep, event.Groups.Stored: groupStep, event.FlagList.Stored: flagStep, event.Redactions.Stored: redactionStep,
}

var units = map[string]time.Duration{"": 0, "s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond}

// BuiltIn returns the plan of the built-in tables alone.
var BuiltIn = sync.OnceValue(func() *Plan {
	p, err := Compile(nil, nil)
	if err != nil {
		panic(err) // The tables are constant, so every test would show this.
	}
	return p
})

// Compile adds shapes and spellings to the built-in ones. An added shape wins over those, and
// replaces the one of its name. An error starts with the key at fault.
func Compile(added []Shape, spelled []Spelling) (*Plan, error) {
	builtIn, common, err := builtInShapes()
	if err != nil {
		return nil, err
	}
	p := &Plan{}
	p.action, p.eventName, p.userID = p.slotOf(event.Fields[event.OriginalAction].Attribute), p.slotOf("event.name"), p.slotOf("user.id")
	if p.canonical, err = p.stepsOf(canonicalRows, false); err != nil {
		return nil, err
	}
	if p.convention, err = p.stepsOf(conventionRows, false); err != nil {
		return nil, err
	}
	for i, shape := range slices.Concat(added, builtIn) {
		configured := i < len(added)
		if slices.ContainsFunc(p.shapes, func(other plannedShape) bool { return other.Name == shape.Name }) {
			if configured {
				return nil, fmt.Errorf("shapes::%d::name is that of an earlier shape", i)
			}
			continue
		}
		planned, err := p.planShape(&shape, common)
		if err != nil {
			return nil, fmt.Errorf("shapes::%d::%w", i, err)
		}
		planned.configured = configured
		p.shapes = append(p.shapes, planned)
	}
	p.spellings, err = indexSpellings(spelled)
	return p, err
}

func (p *Plan) planShape(shape *Shape, common []Row) (planned plannedShape, err error) {
	switch {
	case shape.Name == "":
		return planned, errors.New("name is empty")
	case len(shape.Requires) == 0 || slices.Contains(slices.Concat(shape.Requires, shape.AnyOf), ""):
		return planned, errors.New("requires must list the paths by which the shape is known, and no path may be empty")
	case len(shape.Fields) == 0:
		return planned, errors.New("fields is empty")
	case len(shape.Change) != 0 && len(shape.Change) != 3:
		return planned, errors.New("change must be three paths: the key, the old value and the new value")
	case !isOutcome(shape.Outcome):
		return planned, errors.New("outcome " + outcomeAdvice)
	}
	planned = plannedShape{Shape: shape, requires: p.slotsOf(shape.Requires...), anyOf: p.slotsOf(shape.AnyOf...), change: p.slotsOf(shape.Change...)}
	if planned.when, err = p.conditionsOf(shape.When); err != nil {
		return planned, err
	}
	if inside := shape.OrInside; inside != nil {
		planned.inside = p.slotOf(inside.Path)
		if planned.insideWhen, err = p.conditionsOf(inside.When); err != nil || planned.inside == nil || len(inside.When) == 0 {
			return planned, errors.Join(errors.New("or_inside needs a path, and patterns under when"), err)
		}
	}
	rows := shape.Fields
	if shape.CommonFields {
		rows = slices.Concat(rows, common)
	}
	if planned.steps, err = p.stepsOf(rows, shape.KeepNested); err != nil {
		return planned, err
	}
	for _, s := range planned.steps[:len(shape.Fields)] {
		if !slices.Contains(planned.own, s.from) {
			planned.own = append(planned.own, s.from)
		}
	}
	return planned, nil
}

func (p *Plan) conditionsOf(when map[string]string) (conditions []condition, err error) {
	for _, path := range slices.Sorted(maps.Keys(when)) {
		pattern, err := regexp.Compile(when[path])
		if err != nil {
			return nil, fmt.Errorf("when::%s: %w", path, err)
		}
		conditions = append(conditions, condition{p.slotOf(path), pattern})
	}
	return conditions, nil
}

func (p *Plan) stepsOf(rows []Row, keepNested bool) ([]step, error) {
	steps := make([]step, len(rows))
	for i := range rows {
		var err error
		if steps[i], err = p.stepOf(&rows[i], keepNested); err != nil {
			return nil, fmt.Errorf("fields::%d::%w", i, err)
		}
	}
	return steps, nil
}

func (p *Plan) stepOf(r *Row, keepNested bool) (s step, err error) {
	s = step{Row: r, from: p.slotOf(r.From), under: p.slotOf(r.Under)}
	unit, knownUnit := units[r.Unit]
	isNamed := func(name event.Name) bool { return name.Stored == r.To }
	field, payload := slices.IndexFunc(event.Fields[:], isNamed), slices.IndexFunc(event.Payloads[:], isNamed)
	kind, special := stepKinds[r.To]
	switch {
	case r.From == "":
		return s, errors.New("from is empty")
	case !knownUnit:
		return s, errors.New("unit must be s, ms, us or ns")
	case !isOutcome(r.Otherwise):
		return s, errors.New("otherwise " + outcomeAdvice)
	case kind == outcomeStep && !isOutcome(r.Value):
		return s, errors.New("value " + outcomeAdvice)
	case special:
		s.kind = kind
	case field >= 0:
		s.kind, s.field = textStep, event.Field(field)
	case payload >= 0:
		s.kind, s.payload, s.from.isPayload = payloadStep, event.Payload(payload), true
	default:
		return s, fmt.Errorf("to: %q is not a field that a shape can set; docs/shapes.md lists them", r.To)
	}
	if r.Pattern != "" {
		if s.pattern, err = regexp.Compile(r.Pattern); err != nil {
			return s, fmt.Errorf("pattern: %w", err)
		}
	}
	// What is read only in part, or only as a sign, must stay.
	partly := s.kind != dropStep && (r.Pattern != "" || r.Value != "" || s.kind == readsAsStep)
	s.unit, s.keep = unit, r.Keep || partly || (keepNested && strings.Contains(r.From, "."))
	s.when, err = p.conditionsOf(r.When)
	return s, err
}
