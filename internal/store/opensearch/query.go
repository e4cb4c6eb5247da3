package opensearch

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/store"
)

// queryOf puts each value where OpenSearch takes it as data.
func queryOf(q store.Query) object {
	filters := []object{}
	for _, term := range q.Terms {
		filter := object{"terms": object{term.Field: append([]string{}, term.Values...)}}
		if slices.Contains(term.Values, "") {
			absent := object{"bool": object{"must_not": object{"exists": object{"field": term.Field}}}}
			filter = object{"bool": object{"should": []object{filter, absent}}}
		}
		filters = append(filters, filter)
	}
	if q.Text != "" {
		filters = append(filters, object{"match": object{event.StoredText: object{"query": q.Text, "operator": "and"}}})
	}
	bound := func(field, operator string, when time.Time) {
		if !when.IsZero() {
			// Not epoch_millis, which some releases cannot read before 1970.
			filters = append(filters, object{"range": object{field: object{operator: when.UTC().Format("2006-01-02T15:04:05.000Z")}}})
		}
	}
	bound(event.Timestamp.Stored, "gte", q.From)
	bound(event.Timestamp.Stored, "lte", q.To)
	bound(event.StoredReceived, "gte", q.ReceivedFrom)
	return object{"bool": object{"filter": filters}}
}

var errShardsMissing error = lastingError{errors.New("opensearch: some shards did not answer; check the cluster's health")}

// shards is how many shards took part in an answer.
type shards struct{ Total, Successful, Failed int }

func (s *shards) check() error {
	switch {
	case s == nil:
		return errBadReply
	case s.Failed > 0 || s.Successful < s.Total:
		return errShardsMissing
	}
	return nil
}

type searchReply struct {
	TimedOut bool    `json:"timed_out"`
	Shards   *shards `json:"_shards"`
	Hits     struct {
		Total struct{ Value int64 }
		Hits  []struct {
			ID     string          `json:"_id"`
			Source json.RawMessage `json:"_source"`
			Sort   []json.RawMessage
		}
	}
	Aggregations struct {
		Counts struct {
			Buckets []struct {
				Key    json.RawMessage
				Events int64 `json:"doc_count"`
			}
		}
	}
}

// ask runs a search on every open event index, or on the point in time that its body names.
// It fails rather than answer from some of the shards.
func (s *Store) ask(ctx context.Context, doing string, body object) (*searchReply, error) {
	return s.askOf(ctx, s.cluster, doing, nil, body)
}

// askOf is ask as a user, and for the named indexes if there are any. All of those must answer.
func (s *Store) askOf(ctx context.Context, as *cluster, doing string, names []string, body object) (*searchReply, error) {
	request := opensearchapi.SearchRequest{Index: names, AllowPartialSearchResults: new(false), Body: jsonBody(body)}
	if body["pit"] == nil && names == nil {
		request.Index, request.IgnoreUnavailable = []string{s.pattern()}, new(true)
	}
	var reply searchReply
	if err := as.call(ctx, doing, request, &reply); err != nil {
		return nil, err
	}
	if reply.TimedOut {
		return nil, errors.New("opensearch: " + doing + ": the cluster ran out of time")
	}
	if reply.Shards != nil && reply.Shards.Total < len(names) { // The security plugin can leave out what a user may not read.
		return nil, errShardsMissing
	}
	return &reply, reply.Shards.check()
}
