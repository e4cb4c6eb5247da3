// Package opensearch stores audit events in OpenSearch.
package opensearch

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// defaultBulkBytes is half of what the smallest managed nodes take in one request.
const defaultBulkBytes = 5 << 20

// Settings say where a Store is and how it behaves.
type Settings struct {
	Nodes []Node
	// Client sends the requests. It brings TLS and the time limit.
	Client *http.Client
	Prefix string
	// UseISM leaves deletion to the cluster, if it has the plugin.
	UseISM bool
	Logger *zap.Logger
}

// Store is a store.Store on one cluster. It is safe for concurrent use.
type Store struct {
	cluster *cluster
	prefix  string
	useISM  bool
	logger  *zap.Logger

	catalog   catalog
	strays    strays
	bulkBytes atomic.Int64
	// created has a value when an index was created since retention last ran.
	created   chan struct{}
	announced atomic.Value // the way of deleting that was last logged
}

var _ store.Store = (*Store)(nil)

// New returns a store. It sends no request, so it succeeds while the cluster is down.
func New(settings Settings) *Store {
	s := &Store{
		cluster: newCluster(settings.Nodes, settings.Client),
		prefix:  settings.Prefix, useISM: settings.UseISM, logger: settings.Logger,
		created: make(chan struct{}, 1),
	}
	s.bulkBytes.Store(defaultBulkBytes)
	return s
}

// item is a document on its way to an index.
type item struct {
	*store.Document
	index   string
	outcome *store.Outcome
}

// Write implements store.Store.
func (s *Store) Write(ctx context.Context, docs []store.Document) ([]store.Outcome, error) {
	outcomes := make([]store.Outcome, len(docs))
	indexes, err := s.knownIndexes(ctx)
	if err != nil {
		return outcomes, err
	}

	var faults []error
	items := make([]item, 0, len(docs))
	targets := map[retention.Partition]string{}
	for i := range docs {
		target, known := targets[docs[i].Partition]
		if !known {
			target, err = s.target(ctx, docs[i].Partition, indexes)
			targets[docs[i].Partition], faults = target, append(faults, err)
		}
		if target != "" {
			items = append(items, item{Document: &docs[i], index: target, outcome: &outcomes[i]})
		}
	}

	items, err = s.withoutCopies(ctx, items, time.Now())
	faults = append(faults, err, s.bulk(ctx, items))
	for _, fault := range faults {
		if fault != nil {
			return outcomes, fault
		}
	}
	return outcomes, nil
}

var errBadReply = errors.New("opensearch: a reply is not what OpenSearch sends; check that the address is the cluster's")
