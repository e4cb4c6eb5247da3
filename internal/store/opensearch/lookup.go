package opensearch

import (
	"context"
	"net/http"
	"slices"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"
)

// lookupBatch keeps a search's hits well inside the 10,000 that OpenSearch allows.
const lookupBatch = 2000

// place is where a document may be.
type place struct {
	Index string `json:"_index"`
	ID    string `json:"_id"`
}

// lookup is the questions to ask before a write.
type lookup struct {
	get    []place  // sees every write, in one index
	search []string // sees every index, a moment late
}

func (l *lookup) size() int { return len(l.get) + len(l.search) }

// lookUp returns the ids that are stored. It fails rather than answer from some of the shards.
func (s *Store) lookUp(ctx context.Context, look lookup) (map[string]bool, error) {
	stored := map[string]bool{}
	for places := range slices.Chunk(look.get, lookupBatch) {
		if err := s.get(ctx, places, stored); err != nil {
			return nil, err
		}
	}
	for ids := range slices.Chunk(look.search, lookupBatch) {
		if err := s.search(ctx, ids, stored); err != nil {
			return nil, err
		}
	}
	return stored, nil
}

func (s *Store) get(ctx context.Context, places []place, stored map[string]bool) error {
	var reply struct {
		Docs []struct {
			Found bool
			Error *struct{ Type, Reason string }
		}
	}
	err := s.cluster.call(ctx, "looking for earlier copies", opensearchapi.MgetRequest{
		Body: jsonBody(object{"docs": places}), Source: false,
	}, &reply)
	if err != nil {
		return err
	}
	if len(reply.Docs) != len(places) {
		return errBadReply
	}
	for i, doc := range reply.Docs {
		switch {
		case doc.Found:
			stored[places[i].ID] = true
		// An index that was closed on purpose may stay so for years, and must not hold events up.
		case doc.Error != nil && doc.Error.Type != "index_not_found_exception" && doc.Error.Type != "index_closed_exception":
			return &fault{doing: "looking for earlier copies in index " + places[i].Index, status: http.StatusOK, kind: doc.Error.Type, reason: doc.Error.Reason}
		}
	}
	return nil
}

func (s *Store) search(ctx context.Context, ids []string, stored map[string]bool) error {
	reply, err := s.ask(ctx, "searching for earlier copies", object{
		"size": 2 * len(ids), "_source": false, "track_total_hits": false, "query": object{"ids": object{"values": ids}},
	})
	if err != nil {
		return err
	}
	for _, hit := range reply.Hits.Hits {
		stored[hit.ID] = true
	}
	return nil
}
