package storeextension

import (
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/extensioncapabilities"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/store/opensearch"
	"github.com/auditcol/auditcol/internal/store/sqlite"
)

type storeExtension struct {
	config    *Config
	telemetry component.TelemetrySettings
	class     retention.Class

	store interface {
		store.Store
		store.Reader
		KeepRetention(ctx context.Context, interval time.Duration)
	}
	release func() error
	stop    context.CancelFunc
	running sync.WaitGroup
}

var (
	_ store.Provider                  = (*storeExtension)(nil)
	_ extensioncapabilities.Dependent = (*storeExtension)(nil)
)

func (e *storeExtension) Store() store.Store     { return e.store }
func (e *storeExtension) Reader() store.Reader   { return e.store }
func (e *storeExtension) Class() retention.Class { return e.class }

// Dependencies has the extensions that sign or alter requests start before the first one is sent.
func (e *storeExtension) Dependencies() []component.ID {
	var ids []component.ID
	if auth := e.config.OpenSearch.HTTP.Auth.Get(); auth != nil {
		ids = append(ids, auth.AuthenticatorID)
	}
	for _, middleware := range e.config.OpenSearch.HTTP.Middlewares {
		ids = append(ids, middleware.ID)
	}
	return ids
}

// Start does not wait for a cluster: events are taken while it is down.
func (e *storeExtension) Start(ctx context.Context, host component.Host) error {
	nodes, err := e.config.OpenSearch.nodes()
	switch {
	case err != nil:
	case len(nodes) == 0:
		err = e.openSQLite(ctx)
	default:
		err = e.openOpenSearch(ctx, host, nodes)
	}
	if err != nil {
		return err
	}
	ctx, e.stop = context.WithCancel(context.WithoutCancel(ctx))
	e.running.Go(func() { e.store.KeepRetention(ctx, e.config.Retention.Interval) })
	return nil
}

func (e *storeExtension) openSQLite(ctx context.Context) error {
	opened, err := sqlite.Open(ctx, e.config.SQLite.Directory, e.telemetry.Logger)
	if err != nil {
		return err
	}
	e.store, e.release = opened, opened.Close
	e.telemetry.Logger.Info("Storing events in SQLite, since no OpenSearch address is set",
		zap.String("file", filepath.Join(e.config.SQLite.Directory, sqlite.FileName)), zap.String("class", e.class.Name))
	return nil
}

func (e *storeExtension) openOpenSearch(ctx context.Context, host component.Host, nodes []opensearch.Node) error {
	config := &e.config.OpenSearch
	client, err := config.HTTP.ToClient(ctx, host.GetExtensions(), e.telemetry)
	if err != nil {
		return fmt.Errorf("opensearch::http: %w", err)
	}
	e.store = opensearch.New(opensearch.Settings{
		Nodes: nodes, Client: client, Prefix: config.IndexPrefix, UseISM: e.config.Retention.UseISM, Logger: e.telemetry.Logger,
	})
	e.release = func() error {
		client.CloseIdleConnections()
		return nil
	}
	e.telemetry.Logger.Info("Storing events in OpenSearch",
		zap.Stringers("nodes", nodes), zap.String("index_prefix", config.IndexPrefix), zap.String("class", e.class.Name))
	return nil
}

func (e *storeExtension) Shutdown(context.Context) error {
	if e.stop == nil {
		return nil
	}
	e.stop()
	e.running.Wait()
	return e.release()
}
