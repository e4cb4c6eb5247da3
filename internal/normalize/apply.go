package normalize

import (
	"cmp"
	"slices"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
)

// apply runs steps on the record that was last found.
func (n *Normalizer) apply(steps []step) error {
	for i := range steps {
		s := &steps[i]
		if s.kind == payloadStep {
			if err := n.takePayload(s); err != nil {
				return err
			}
			continue
		}
		value := n.at(s.from)
		if value == nil || value.Marked || n.skips(s) {
			continue
		}
		if used := n.isBlank(value) || n.take(s, value); used && !s.keep {
			value.Marked = true
		}
	}
	return nil
}

func (n *Normalizer) skips(s *step) bool {
	if s.soleUser && n.actorNamed {
		id := TextOf(n.at(n.plan.userID))
		return id == "" || id != n.event.Text[event.ActorID]
	}
	return s.onFailure && !failed(n.event.Text[event.Outcome])
}

func (n *Normalizer) isBlank(value *tree.Node) bool {
	return value.Kind == tree.Null || (value.Kind == tree.String && (value.Text == "" || value.Text == n.noID))
}

// take reads a value into the event, and reports whether the event now holds all that it says.
func (n *Normalizer) take(s *step, value *tree.Node) bool {
	switch s.kind {
	case dropStep:
		return value.Text == s.is
	case groupStep:
		return eachText(value, func(group string) bool {
			if group != n.noID {
				n.event.Groups = append(n.event.Groups, group)
			}
			return true
		})
	case flagStep:
		return eachText(value, func(name string) bool {
			n.event.Flags |= event.SentFlag(name)
			return event.SentFlag(name) != 0
		})
	case redactionStep:
		list, err := readPayload(n.arena, value, event.TextLimits)
		return err == nil && list != nil && n.event.ReadRedactions(list)
	case outcomeStep:
		return n.takeOutcome(s, value) && !value.Repeated
	case timeStep:
		return n.takeTime(s, value) && !value.Repeated
	default:
		return n.takeText(s, value)
	}
}

func (n *Normalizer) takeText(s *step, value *tree.Node) bool {
	text := TextOf(value)
	if s.first && value.Kind == tree.Array && len(value.Kids) > 0 {
		text = value.Kids[0].AsText()
	}
	if text == "" {
		return false
	}
	if parent := TextOf(n.at(s.under)); parent != "" {
		text = parent + "/" + text
	}
	field := &n.event.Text[s.field]
	if *field == "" {
		*field = text
		n.actorNamed = n.actorNamed || (!s.soleUser && (s.field == event.ActorID || s.field == event.ActorName))
	}
	return *field == text && !slices.ContainsFunc(value.Kids, func(kid *tree.Node) bool { return kid.AsText() != text })
}

func (n *Normalizer) takeOutcome(s *step, value *tree.Node) bool {
	text := TextOf(value)
	if value.Kind == tree.Bool {
		text = value.Text
	}
	read, field := n.outcomes.Get(text, readOutcome), &n.event.Text[event.Outcome]
	*field = cmp.Or(*field, read.outcome, s.otherwise)
	return read.whole && *field == read.outcome
}

func (n *Normalizer) takeTime(s *step, value *tree.Node) bool {
	when, ok := readTime(TextOf(value), s.unit)
	n.badTime = n.badTime || !ok
	if ok && !n.hasTime {
		n.event.Time, n.hasTime = when, true
	}
	return ok && n.event.Time.Equal(when)
}

func (n *Normalizer) takePayload(s *step) error {
	value, field := n.at(s.from), &n.event.Payload[s.payload]
	if s.payload != event.Details && *field != nil {
		return nil
	}
	if value != nil && !value.Marked {
		payload, err := readPayload(n.arena, value, s.payload.Limits())
		if err != nil {
			return err
		}
		if s.payload == event.Changes && payload != nil && !event.IsChanges(payload) {
			return nil
		}
		value.Marked, *field = true, payload
	}
	switch {
	case s.payload == event.Details:
		n.details, *field = append(n.details, *field, n.gather(s.from)), nil
	case s.payload != event.Changes && *field == nil:
		*field = n.gather(s.from)
	}
	return nil
}

// TextOf returns a value as text. Of a key that was sent more than once, the first value counts.
func TextOf(value *tree.Node) string {
	if value != nil && value.Repeated {
		value = value.Kids[0]
	}
	return value.AsText()
}

// eachText calls use for a text or for each text in a list, and reports whether all of it was used.
func eachText(value *tree.Node, use func(string) bool) bool {
	if value.Kind != tree.Array {
		return value.AsText() != "" && use(value.Text)
	}
	all := true
	for _, kid := range value.Kids {
		all = eachText(kid, use) && all
	}
	return all
}
