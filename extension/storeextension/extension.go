package storeextension

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/extensioncapabilities"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/keeper"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/storage"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/store/opensearch"
	"github.com/auditcol/auditcol/internal/store/sqlite"
	"github.com/auditcol/auditcol/internal/trail"
)

type storeExtension struct {
	config    *Config
	telemetry component.TelemetrySettings
	class     retention.Class

	storage storage.Storage
	// releases are called once nothing is running.
	releases []func() error
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// backend is what each kind of store is.
type backend interface {
	store.Store
	store.Reader
	store.Custodian
}

var (
	_ storage.Provider                = (*storeExtension)(nil)
	_ extensioncapabilities.Dependent = (*storeExtension)(nil)
)

func (e *storeExtension) Storage() storage.Storage { return e.storage }

// Dependencies has the extensions that sign or alter requests start before the first one is sent.
func (e *storeExtension) Dependencies() []component.ID {
	var ids []component.ID
	if auth := e.config.OpenSearch.HTTP.Auth.Get(); auth != nil {
		ids = append(ids, auth.AuthenticatorID)
	}
	if id := e.config.Retention.Credentials.Authenticator; id != (component.ID{}) {
		ids = append(ids, id)
	}
	for _, middleware := range e.config.OpenSearch.HTTP.Middlewares {
		ids = append(ids, middleware.ID)
	}
	return ids
}

// Start does not wait for a cluster: events are taken while it is down.
func (e *storeExtension) Start(ctx context.Context, host component.Host) error {
	var opened backend
	nodes, err := e.config.OpenSearch.nodes()
	switch {
	case err != nil:
	case len(nodes) == 0:
		opened, err = e.openSQLite(ctx)
	default:
		e.storage.Cluster, err = e.openOpenSearch(ctx, host, nodes)
		opened = e.storage.Cluster
	}
	if err != nil {
		return err
	}
	e.storage.Reader, e.storage.Trail = opened, trail.New(opened, e.class)
	e.storage.Keeper = keeper.New(e.storage.Trail, opened, e.telemetry.Logger)
	if _, isCommand := host.(storage.CommandHost); isCommand {
		return nil
	}

	ctx, e.stop = context.WithCancel(context.WithoutCancel(ctx))
	e.running.Go(func() { e.probe(ctx) })
	if e.config.Retention.Apply {
		e.running.Go(func() { e.storage.Keeper.Run(ctx, e.config.Retention.Interval) })
	}
	return e.report(host)
}

func (e *storeExtension) openSQLite(ctx context.Context) (backend, error) {
	opened, err := sqlite.Open(ctx, e.config.SQLite.Directory)
	if err != nil {
		return nil, err
	}
	e.releases = append(e.releases, opened.Close)
	e.telemetry.Logger.Info("Storing events in SQLite, since no OpenSearch address is set",
		zap.String("file", filepath.Join(e.config.SQLite.Directory, sqlite.FileName)), zap.String("class", e.class.Name))
	return opened, nil
}

func (e *storeExtension) openOpenSearch(ctx context.Context, host component.Host, nodes []opensearch.Node) (_ *opensearch.Store, err error) {
	config, custodian := &e.config.OpenSearch, &e.config.Retention.Credentials
	settings := opensearch.Settings{
		Prefix: config.IndexPrefix, Shards: config.Shards, Replicas: config.Replicas, MaxPerIndex: config.MaxPerPartition,
		UseISM: e.config.Retention.UseISM, Logger: e.telemetry.Logger,
	}
	if settings.Connection, err = e.connect(ctx, host, nodes, config.HTTP, config.login()); err != nil {
		return nil, fmt.Errorf("opensearch::http: %w", err)
	}
	if custodian.isSet() {
		var anonymous []opensearch.Node
		for _, node := range nodes {
			anonymous = append(anonymous, node.Anonymous())
		}
		if settings.Custodian, err = e.connect(ctx, host, anonymous, custodian.inPlaceOf(config.HTTP), custodian); err != nil {
			return nil, fmt.Errorf("retention::credentials: %w", err)
		}
	}
	e.telemetry.Logger.Info("Storing events in OpenSearch",
		zap.Stringers("nodes", nodes), zap.String("index_prefix", config.IndexPrefix), zap.String("class", e.class.Name))
	return opensearch.New(settings), nil
}

func (e *storeExtension) Shutdown(context.Context) (err error) {
	if e.stop != nil {
		e.stop()
	}
	e.running.Wait()
	for _, release := range e.releases {
		err = errors.Join(err, release())
	}
	e.releases = nil
	return err
}
