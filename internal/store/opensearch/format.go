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
func (s *Store) checkFormat(ctx context.Context, name string) error {
	if _, checked := s.catalog.formatKnown.Load(name); checked {
		return nil
	}
	var reply map[string]struct {
		Mappings struct {
			Meta struct {
				Format int `json:"auditcol_format"`
			} `json:"_meta"`
		}
	}
	err := s.cluster.call(ctx, "reading the format of index "+name, opensearchapi.IndicesGetMappingRequest{
		Index: []string{name}, FilterPath: []string{"*.mappings._meta"},
	}, &reply)
	if err != nil && !isFault(err, http.StatusForbidden) && !isFault(err, http.StatusNotFound) {
		return err
	}
	if format := reply[name].Mappings.Meta.Format; format > event.Format {
		return fmt.Errorf("opensearch: %w", event.NewerFormat("index "+name, format))
	}
	s.catalog.formatKnown.Store(name, true)
	return nil
}
