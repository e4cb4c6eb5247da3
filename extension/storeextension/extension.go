package storeextension

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/extensioncapabilities"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/store/opensearch"
)

type storeExtension struct {
	config    *Config
	telemetry component.TelemetrySettings
	class     retention.Class

	client  *http.Client
	store   *opensearch.Store
	stop    context.CancelFunc
	running sync.WaitGroup
}

var (
	_ store.Provider                  = (*storeExtension)(nil)
	_ extensioncapabilities.Dependent = (*storeExtension)(nil)
)

func (e *storeExtension) Store() store.Store     { return e.store }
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

// Start does not wait for the cluster: events are taken while it is down.
func (e *storeExtension) Start(ctx context.Context, host component.Host) error {
	config := &e.config.OpenSearch
	nodes, err := config.nodes()
	if err != nil {
		return err
	}
	if e.client, err = config.HTTP.ToClient(ctx, host.GetExtensions(), e.telemetry); err != nil {
		return fmt.Errorf("opensearch::http: %w", err)
	}
	e.store = opensearch.New(opensearch.Settings{
		Nodes: nodes, Client: e.client, Prefix: config.IndexPrefix, UseISM: e.config.Retention.UseISM, Logger: e.telemetry.Logger,
	})
	e.telemetry.Logger.Info("Storing events in OpenSearch",
		zap.Stringers("nodes", nodes), zap.String("index_prefix", config.IndexPrefix), zap.String("class", e.class.Name))

	ctx, e.stop = context.WithCancel(context.WithoutCancel(ctx))
	e.running.Go(func() { e.store.KeepRetention(ctx, e.config.Retention.Interval) })
	return nil
}

func (e *storeExtension) Shutdown(context.Context) error {
	if e.stop != nil {
		e.stop()
		e.running.Wait()
		e.client.CloseIdleConnections()
	}
	return nil
}
