package opensearch

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/store"
)

// revisionsAtOnce is how many versions are asked for while a reader is behind.
const revisionsAtOnce = 200

// revisions is what a store knows of the index <prefix>-retention. Each revision is a document whose
// id is its version, so "create" lets only one of two editors through.
type revisions struct {
	mu     sync.Mutex
	latest store.Revision
	// changed says that there is a revision, so that a class may once have been shorter.
	changed atomic.Bool
}

func (s *Store) revisionsName() string { return s.prefix + "-retention" }

func (s *Store) revisionsIndex() object {
	return definition(1, s.replicas, object{"dynamic": false, "_meta": object{"auditcol_format": event.Format}})
}

// LatestRevision implements store.Store.
func (s *Store) LatestRevision(ctx context.Context) (store.Revision, error) {
	known := &s.revisions
	known.mu.Lock()
	latest := known.latest
	known.mu.Unlock()

	version := latest.Version
	for count, more := 2, true; more; count = revisionsAtOnce {
		docs, err := s.getRevisions(ctx, version, count, false)
		if err != nil {
			return store.Revision{}, err
		}
		if version > 0 && !docs[0].Found {
			return store.Revision{}, fmt.Errorf("opensearch: index %s, which has the retention policy and its holds, is gone; "+
				"restore it, or restart every collector to go on with the built-in policy", s.revisionsName())
		}
		for i := 1; i < count && more; i++ {
			if more = docs[i].Found; more {
				version++
			}
		}
	}
	if version == latest.Version {
		return latest, nil
	}

	docs, err := s.getRevisions(ctx, version, 1, true)
	if err != nil {
		return store.Revision{}, err
	}
	latest = store.Revision{Version: version, Body: docs[0].Source}
	// A replica that saw the change sooner may have put an event into an index of its new class.
	s.catalog.expire()
	known.changed.Store(true)
	known.mu.Lock()
	defer known.mu.Unlock()
	if version > known.latest.Version {
		known.latest = latest
	}
	return latest, nil
}

func (s *Store) getRevisions(ctx context.Context, first, count int, source bool) ([]gotten, error) {
	places := make([]place, count)
	for i := range places {
		places[i] = place{Index: s.revisionsName(), ID: strconv.Itoa(first + i)}
	}
	docs, err := s.cluster.get(ctx, "reading the retention policy", places, source)
	for _, doc := range docs {
		if doc.fault != nil {
			return nil, doc.fault
		}
	}
	return docs, err
}

// SaveRevision implements store.Custodian.
func (s *Store) SaveRevision(ctx context.Context, revision store.Revision) error {
	if err := s.createRevisionsIndex(ctx); err != nil {
		return err
	}
	_, err := s.custodian.fetch(ctx, "saving the retention policy", opensearchapi.CreateRequest{
		Index: s.revisionsName(), DocumentID: strconv.Itoa(revision.Version), Body: bytes.NewReader(revision.Body), Timeout: shardWait,
	})
	if !isFault(err, http.StatusConflict) {
		return err
	}
	// It may be this very one, sent again after a lost reply.
	docs, err := s.getRevisions(ctx, revision.Version, 1, true)
	if err == nil && !bytes.Equal(docs[0].Source, revision.Body) {
		return store.ErrOutdated
	}
	return err
}

func (s *Store) createRevisionsIndex(ctx context.Context) error {
	err := s.define(ctx, s.custodian, "creating index "+s.revisionsName(), s.revisionsIndex(), func(definition object) opensearchapi.Request {
		return opensearchapi.IndicesCreateRequest{Index: s.revisionsName(), Body: jsonBody(definition)}
	})
	if isFault(err, http.StatusBadRequest, "resource_already_exists_exception") {
		return nil
	}
	return err
}
