package opensearch

import (
	"context"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/retention"
)

const (
	// catalogLife is how long a writer may be unaware of an index that another made or deleted.
	catalogLife = time.Second
	// templatePriority is above that of the catch-all templates that clusters often have.
	templatePriority = 500

	appendOnlySetting = "index.append_only.enabled"
)

// catalog is what a store knows of the cluster's indexes.
type catalog struct {
	mu       sync.Mutex
	indexes  []index // never changed in place
	listedAt time.Time

	templateMu  sync.Mutex
	hasTemplate bool

	noAppendOnly atomic.Bool
	formatKnown  sync.Map // the names of the indexes that checkFormat passed
}

// knownIndexes returns the event indexes as they were at most catalogLife ago.
func (s *Store) knownIndexes(ctx context.Context) ([]index, error) {
	c := &s.catalog
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.listedAt) >= catalogLife {
		asked := time.Now()
		indexes, err := s.listIndexes(ctx)
		if err != nil {
			return nil, err
		}
		c.indexes, c.listedAt = indexes, asked
	}
	return c.indexes, nil
}

// target returns the index that takes a partition's events, the one with the highest number,
// and creates the first if there is none.
func (s *Store) target(ctx context.Context, partition retention.Partition, indexes []index) (string, error) {
	var newest index
	for _, known := range indexes {
		if known.number > newest.number && known.partition == partition {
			newest = known
		}
	}
	if newest.number > 0 {
		if err := s.checkFormat(ctx, newest.name); err != nil {
			return "", err
		}
		return newest.name, nil
	}

	name := s.indexName(partition, 1)
	if err := s.createIndex(ctx, name); err != nil {
		return "", err
	}
	s.catalog.mu.Lock()
	s.catalog.indexes = append(slices.Clip(s.catalog.indexes), s.parseIndex(name, time.Now()))
	s.catalog.mu.Unlock()
	select {
	case s.created <- struct{}{}:
	default:
	}
	return name, nil
}

// createIndex states the settings and the mapping itself, so that it depends on no template.
func (s *Store) createIndex(ctx context.Context, name string) error {
	if err := s.installTemplate(ctx); err != nil {
		return err
	}
	err := s.define(ctx, "creating index "+name, func(definition object) opensearchapi.Request {
		return opensearchapi.IndicesCreateRequest{Index: name, Body: jsonBody(definition)}
	})
	if isFault(err, http.StatusBadRequest, "resource_already_exists_exception") {
		return nil
	}
	return err
}

// installTemplate covers an index that OpenSearch makes by itself, which it does when a write
// meets one that was just deleted. A user who may not install it can work without.
func (s *Store) installTemplate(ctx context.Context) error {
	s.catalog.templateMu.Lock()
	defer s.catalog.templateMu.Unlock()
	if s.catalog.hasTemplate {
		return nil
	}
	err := s.define(ctx, "installing the index template", func(definition object) opensearchapi.Request {
		return opensearchapi.IndicesPutIndexTemplateRequest{Name: s.prefix + "-events", Body: s.template(definition)}
	})
	if isFault(err, http.StatusForbidden, "security_exception") || isFault(err, http.StatusBadRequest) {
		s.logger.Warn("Going on without the index template; indexes are created with their mapping all the same",
			zap.String("cause", err.Error()))
		err = nil
	}
	s.catalog.hasTemplate = err == nil
	return err
}

func (s *Store) template(definition object) io.Reader {
	return jsonBody(object{
		"index_patterns": []string{s.pattern()}, "priority": templatePriority, "version": event.Format, "template": definition,
	})
}

// define sends a request that holds the definition of an event index, and sends it again
// without append-only to a server that is too old to know the setting.
func (s *Store) define(ctx context.Context, doing string, request func(definition object) opensearchapi.Request) error {
	settings := object{
		"index.number_of_shards":     1,
		"index.auto_expand_replicas": "0-1",
		// The queue lets go of an event when OpenSearch answers, so the answer must follow a sync.
		"index.translog.durability": "request",
	}
	send := func() error {
		var reply struct{}
		return s.cluster.call(ctx, doing, request(object{"settings": settings, "mappings": mapping()}), &reply)
	}
	settings[appendOnlySetting] = true
	err := send()
	if !isFault(err, http.StatusBadRequest, "unknown setting", appendOnlySetting) {
		return err
	}
	if !s.catalog.noAppendOnly.Swap(true) {
		s.logger.Warn("This OpenSearch does not know " + appendOnlySetting +
			", so it will not refuse edits to stored events; upgrade it to 2.19 or later")
	}
	delete(settings, appendOnlySetting)
	return send()
}
