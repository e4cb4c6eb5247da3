package plain

import (
	"errors"
	"io"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

const (
	// jsonFiller may stand between events: space, commas, the separator of RFC 7464, and the
	// byte-order marks of files that were joined.
	jsonFiller = " \t\r\n,\x1e\xef\xbb\xbf"
	// lookaheadBytes is how much of a list is read before its object must be judged a wrapper or not.
	lookaheadBytes = 1 << 20
)

// syntaxLimits leave the limit of nesting to the pipeline, as an OTLP request in a file nests deeper.
var syntaxLimits = tree.Limits{Depth: 5 * event.MaxDepth, Values: 4 * event.MaxValues}

// jsonSource reads objects that stand one after another, in arrays, or in the list of a wrapper.
type jsonSource struct {
	window
	arena tree.Arena
	kinds words.Memo[keyKind]
	// listLine is where the list that is being read starts, or 0. wrapped says that an object holds it.
	listLine int
	wrapped  bool
}

func (s *jsonSource) next() (Event, error) {
	for {
		c := s.at(0)
		switch {
		case len(s.bytes()) == 0:
			if s.listLine > 0 && errors.Is(s.err, io.EOF) {
				return Event{}, refuse(s.line, "the input ends inside the list that starts at line %d; it may be cut off", s.listLine)
			}
			return Event{}, s.err
		case strings.IndexByte(jsonFiller, c) >= 0:
			s.use(1)
		case c == '[' && s.listLine == 0:
			s.listLine, s.wrapped = s.line, false
			s.use(1)
		case c == ']' && s.listLine > 0:
			if err := s.closeList(); err != nil {
				return Event{}, err
			}
		case c == '{':
			end, list, err := s.measure()
			if err != nil {
				return Event{}, s.explain(err)
			}
			if list == 0 {
				return s.take(end)
			}
			s.use(list + 1)
			s.listLine, s.wrapped = s.line, true
		default:
			return Event{}, refuse(s.line, "expected an event, which is a JSON object")
		}
	}
}

// outline is what the keys of an object say of it.
type outline struct {
	list, lists      int // the place of the last list of objects under a listKey, and their number
	action, unpaging bool
}

// measure returns where the object at the start ends or, if it is a wrapper, where its list starts.
func (s *jsonSource) measure() (end, list int, err error) {
	if s.listLine > 0 {
		end, err = s.skipValue(0, MaxEventBytes)
		return end, 0, err
	}
	var o outline
	end, err = s.outline(1, &o, lookaheadBytes)
	if errors.Is(err, errLong) && !s.wraps(o) {
		o = outline{}
		end, err = s.outline(1, &o, MaxEventBytes)
	}
	if s.wraps(o) {
		return 0, o.list, nil // A fault further on is reported when it is reached, with its own line.
	}
	return end, 0, err
}

// outline walks the members of an object from a place after its brace or one of its values.
func (s *jsonSource) outline(place int, o *outline, limit int) (end int, err error) {
	for {
		if place = s.skipSpace(place); s.at(place) == ',' {
			place = s.skipSpace(place + 1)
		}
		if s.at(place) == '}' {
			return place + 1, nil
		}
		key, value, err := s.member(place)
		if err != nil {
			return 0, err
		}
		kind := s.kinds.GetBytes(key, kindOf)
		if kind == listKey && s.at(value) == '[' && strings.IndexByte("{]", s.at(s.skipSpace(value+1))) >= 0 {
			o.list, o.lists = value, o.lists+1
		} else {
			o.action, o.unpaging = o.action || kind == actionKey, o.unpaging || kind != pagingKey
		}
		if place, err = s.skipValue(value, limit); err != nil {
			return 0, err
		}
	}
}

// wraps reports whether an object only wraps a list: its other keys are about paging, or it
// names no action and the list's first element does.
func (s *jsonSource) wraps(o outline) bool {
	if o.lists != 1 || o.action {
		return false
	}
	var first outline
	if element := s.skipSpace(o.list + 1); o.unpaging && s.at(element) == '{' {
		_, _ = s.outline(element+1, &first, MaxEventBytes) // What it saw before any fault is enough.
	}
	return !o.unpaging || first.action
}

// closeList passes the end of a list, and the rest of its wrapper.
func (s *jsonSource) closeList() error {
	s.use(1)
	started := s.listLine
	if s.listLine = 0; !s.wrapped {
		return nil
	}
	var rest outline
	end, err := s.outline(0, &rest, MaxEventBytes)
	switch {
	case s.err != nil && !errors.Is(s.err, io.EOF):
		return s.err
	case err != nil:
		return refuse(s.line, "the object around the list that starts at line %d is broken or cut off", started)
	case rest.action || rest.lists > 0:
		return refuse(s.line, "the object around the list that starts at line %d is more than a wrapper; put the events in a plain array", started)
	}
	s.use(end)
	return nil
}

func (s *jsonSource) take(end int) (Event, error) {
	next := Event{JSON: string(s.bytes()[:end]), Line: s.line}
	if err := s.check(next.JSON); err != nil {
		return Event{}, err
	}
	s.use(end)
	return next, nil
}

func (s *jsonSource) check(text string) error {
	s.arena.Reset()
	_, err := s.arena.Parse(text, syntaxLimits)
	if syntax, ok := errors.AsType[*tree.SyntaxError](err); ok {
		before := strings.TrimRight(text[:syntax.Offset], " \t\r\n")
		line := s.line + strings.Count(before, "\n")
		if line == s.line {
			return refuse(line, "invalid JSON: expected %s", syntax.Want)
		}
		return refuse(line, "invalid JSON in the event that starts at line %d: expected %s", s.line, syntax.Want)
	}
	return event.AtLine(event.PastLimit(err), s.line)
}

// explain says why the object at the start has no end.
func (s *jsonSource) explain(cause error) error {
	if s.err != nil && !errors.Is(s.err, io.EOF) {
		return s.err
	}
	text := string(s.bytes())
	if cut := openQuoteEnd(text); cut >= 0 {
		text = text[:cut]
	} else if errors.Is(cause, errLong) {
		// A parser tells an event that is too long from one that is broken near its start.
		s.arena.Reset()
		_, err := s.arena.Parse(text, syntaxLimits)
		if syntax, ok := errors.AsType[*tree.SyntaxError](err); !ok || syntax.Offset > len(text)-len("-Infinity") {
			return tooLong(s.line)
		}
	}
	if err := s.check(text); err != nil {
		return err
	}
	return refuse(s.line, "invalid JSON")
}

// openQuoteEnd returns the end of the first line that ends inside a string, or -1.
func openQuoteEnd(text string) int {
	quoted := false
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			at++
		case quoted && c == '\n':
			return at
		}
	}
	return -1
}
