package opensearch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// An id is unique only within an index. A resend nearly always goes to the index of the first
// copy, where "create" refuses it. This file finds the exceptions:
//
//   - Another index covers the event's time: it is of another class, or has a lower number.
//     The id is looked up there.
//   - The event is a stray, placed by its arrival now or perhaps before. Its id is searched for
//     in every index, and looked up in those whose newest writes a search may not see yet.

// withoutCopies marks the items that are stored in another index, and returns those to write.
// After an error, the items that needed a look-up are not among them.
func (s *Store) withoutCopies(ctx context.Context, items []item, now time.Time) ([]item, error) {
	indexes, err := s.knownIndexes(ctx)
	if err != nil {
		return nil, err
	}
	isStray, err := s.findStrays(ctx, items, indexes, now)
	if err != nil {
		return nil, err
	}

	var look lookup
	var certain, doubtful []item
	rivals := map[string][]index{} // by target
	for i, item := range items {
		others, known := rivals[item.index]
		if !known {
			others = slices.DeleteFunc(slices.Clone(indexes), func(other index) bool { return other.name == item.index })
			rivals[item.index] = others
		}
		asked := look.size()
		s.plan(&look, item, others, isStray[i], now)
		if look.size() > asked {
			doubtful = append(doubtful, item)
		} else {
			certain = append(certain, item)
		}
	}

	if len(doubtful) == 0 {
		return certain, nil
	}
	stored, err := s.lookUp(ctx, look)
	if err != nil {
		return certain, err
	}
	// Two copies in one batch, that arrived in different periods, must meet in one index.
	indexOf := make(map[event.ID]string, len(items))
	for _, item := range certain {
		indexOf[item.ID] = item.index
	}
	for _, item := range doubtful {
		if stored[item.ID.String()] {
			*item.outcome = store.Duplicate
			continue
		}
		item.index = cmp.Or(indexOf[item.ID], item.index)
		indexOf[item.ID], certain = item.index, append(certain, item)
	}
	return certain, nil
}

func (s *Store) plan(look *lookup, item item, others []index, stray bool, now time.Time) {
	when := item.ID.Time()
	if stray && len(others) > 0 {
		look.search = append(look.search, item.ID.String())
	}
	for _, other := range others {
		fresh := stray && (other.partition.Covers(now) || other.partition.Covers(now.Add(-retention.MaxAhead)) ||
			s.strays.wentLatelyTo(other.name, now))
		if fresh || other.partition.Covers(when) {
			look.get = append(look.get, place{Index: other.name, ID: item.ID.String()})
		}
	}
}
