package opensearch

import (
	"context"
	"fmt"
	"net/http"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"

	"github.com/auditcol/auditcol/internal/event"
)

// checkFormat refuses to write to an index that a later release made. It asks once for each index.
// A user who may not read mappings works without the check.
func (s *Store) checkFormat(ctx context.Context, of index) error {
	known := s.catalog.factsOf(of)
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.formatKnown {
		return nil
	}
	formats, err := formatsOf(ctx, s.cluster, of.name)
	if err != nil && !isFault(err, http.StatusForbidden) && !isFault(err, http.StatusNotFound) {
		return err
	}
	if format := formats[of.name]; format > event.Format {
		return lastingError{fmt.Errorf("opensearch: %w", event.NewerFormat("index "+of.name, format))}
	}
	known.formatKnown = true
	return nil
}

// formatsOf returns the format of each index of a pattern that has our mapping.
func formatsOf(ctx context.Context, as *cluster, pattern string) (map[string]int, error) {
	var reply map[string]struct {
		Mappings struct {
			Meta struct {
				Format int `json:"auditcol_format"`
			} `json:"_meta"`
		}
	}
	err := as.call(ctx, "reading the format of index "+pattern, opensearchapi.IndicesGetMappingRequest{
		Index: []string{pattern}, FilterPath: []string{"*.mappings._meta"},
	}, &reply)
	formats := map[string]int{}
	for name, found := range reply {
		formats[name] = found.Mappings.Meta.Format
	}
	return formats, err
}
