package api

import (
	"context"

	"github.com/auditcol/auditcol/internal/diff"
	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/tree"
)

const (
	// The state before a page is looked for in batches that grow, as it is mostly in the last event.
	firstLookBack = 4
	createVerb    = "CREATE"
	deleteVerb    = "DELETE"
)

// story follows one thing through one page of its events.
type story struct {
	view  view
	thing store.Query
	arena tree.Arena
	// states has, by tenant, the thing's state so far: things of two tenants may have one id.
	// It is nil where the thing did not exist, and absent where that was not looked up yet.
	states map[string]*tree.Node
	differ diff.Differ
}

func (*api) history(ctx context.Context, c *call) error {
	for _, name := range [...]string{"resourceType", "resourceId"} {
		if c.params[name] == "" {
			return badParameter(name, "is required")
		}
	}
	answer, hits, err := c.page(ctx, true)
	if err != nil {
		return err
	}
	s := story{view: c.view, states: map[string]*tree.Node{}}
	s.thing, _ = c.query() // The page has checked it.
	for _, hit := range hits {
		it, err := readItem(&s.arena, hit)
		if err == nil {
			err = s.rebuild(ctx, it, hit.Position, answer.Offset == 0)
		}
		if err != nil {
			return err
		}
		answer.Data = append(answer.Data, it.appendJSON(nil))
	}
	return c.reply(answer)
}

func payload(e event.Stored, which event.Payload) *tree.Node {
	return e.At(event.Payloads[which].Stored)
}

// stateAfter returns the state that an event leaves, if it changes it. What failed does not.
func stateAfter(e event.Stored) (state *tree.Node, changed bool) {
	if outcome := e.Text(event.Outcome); outcome == event.Failure || outcome == event.Error {
		return nil, false
	}
	if e.Text(event.Action) == deleteVerb {
		return nil, true
	}
	state = payload(e, event.After)
	return state, state != nil
}

// rebuild gives an event that has only its after-state, or that deletes, the state before it.
func (s *story) rebuild(ctx context.Context, it *item, at store.Position, isFirstPage bool) (err error) {
	tenant, after := it.Text(event.Tenant), payload(it.Stored, event.After)
	action := it.Text(event.Action)
	if payload(it.Stored, event.Before) == nil && action != createVerb && (after != nil || action == deleteVerb) {
		before, known := s.states[tenant]
		if !known && !isFirstPage {
			if before, err = s.stateBefore(ctx, tenant, at); err != nil {
				return err
			}
			s.states[tenant] = before
		}
		if it.fill(oldData, before); before != nil && after != nil {
			it.fill(changes, s.changes(before, after))
		}
	}
	if state, changed := stateAfter(it.Stored); changed {
		s.states[tenant] = state
	}
	return nil
}

func (s *story) stateBefore(ctx context.Context, tenant string, at store.Position) (*tree.Node, error) {
	var scratch tree.Arena
	for page := (store.Page{Limit: firstLookBack, After: &at}); ; page.Limit = min(4*page.Limit, MaxLimit) {
		result, err := s.view.Search(ctx, s.thing.With(stored(event.Tenant), tenant), page)
		for _, hit := range result.Hits {
			scratch.Reset()
			e, err := event.ReadStored(&scratch, hit.Body)
			if err != nil {
				return nil, err
			}
			if state, changed := stateAfter(e); changed {
				return state, nil
			}
			at = hit.Position
		}
		if err != nil || !result.More {
			return nil, err
		}
	}
}

func (s *story) changes(before, after *tree.Node) *tree.Node {
	found, _ := s.differ.Compare(before, after, event.MaxListed) // Both states are in the answer, whole.
	mark := s.arena.Open()
	for _, change := range found {
		s.arena.Add("", event.NewChange(&s.arena, string(change.Path.Append(nil, "")), change.Before, change.After))
	}
	return s.arena.Array(mark)
}
