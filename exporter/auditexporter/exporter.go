package auditexporter

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/otel/metric"

	"github.com/auditcol/auditcol/exporter/auditexporter/internal/metadata"
	"github.com/auditcol/auditcol/internal/auth"
	"github.com/auditcol/auditcol/internal/otlp"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/queue"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// drainGrace is how long a stop waits for a healthy store to take what is queued.
const drainGrace = 3 * time.Second

type auditExporter struct {
	config    *Config
	telemetry component.TelemetrySettings

	class     retention.Class
	preparer  prepare.Preparer
	finishers sync.Pool
	queue     *queue.Queue
	metrics   *metadata.TelemetryBuilder
	courier   *courier
	stop      context.CancelFunc
	running   sync.WaitGroup
}

func (e *auditExporter) start(ctx context.Context, host component.Host) error {
	provider, ok := host.GetExtensions()[e.config.Store].(store.Provider)
	if !ok {
		return fmt.Errorf("store: %q is not an audit_store extension that is listed in service::extensions", e.config.Store)
	}
	e.class = provider.Class()

	var err error
	if e.metrics, err = metadata.NewTelemetryBuilder(e.telemetry); err != nil {
		return err
	}
	if e.queue, err = queue.Open(filepath.Join(e.config.Directory, "queue"), e.config.Queue.MaxBytes, e.telemetry.Logger); err != nil {
		return err
	}
	e.courier = newCourier(e.queue, provider.Store(), filepath.Join(e.config.Directory, "deadletter.ndjson"), e.telemetry.Logger, e.metrics)
	ctx, e.stop = context.WithCancel(context.WithoutCancel(ctx))
	e.running.Go(func() { e.courier.run(ctx) })

	return e.metrics.RegisterAuditQueueSizeCallback(func(_ context.Context, observer metric.Int64Observer) error {
		observer.Observe(e.queue.Bytes())
		return nil
	})
}

// shutdown leaves in the queue whatever is not yet stored.
func (e *auditExporter) shutdown(ctx context.Context) error {
	if e.stop == nil {
		return nil
	}
	e.courier.awaitEmpty(ctx, drainGrace)
	e.stop()
	e.stop = nil
	e.running.Wait()
	e.metrics.Shutdown()
	return e.queue.Close()
}

// consume returns nil only when every record is synced to the queue.
func (e *auditExporter) consume(ctx context.Context, logs plog.Logs) error {
	// Without the audit processor ahead, or with a batcher between, the exporter does its work:
	// no pipeline may store a secret.
	if !prepare.IsDone(ctx) {
		shared := logs
		logs = plog.NewLogs()
		shared.CopyTo(logs)
		if err := e.preparer.PrepareRequest(logs, prepare.RequestOf(ctx)); err != nil {
			return otlp.Answer(err)
		}
	}

	f, ok := e.finishers.Get().(*finisher)
	if !ok {
		f = &finisher{}
	}
	defer e.finishers.Put(f)
	if f.sentBy = ""; auth.From(ctx) != nil {
		f.sentBy = auth.From(ctx).Name
	}
	entry, err := f.finish(logs, e.class, time.Now())
	if err == nil && len(entry) > 0 {
		err = e.queue.Append(entry)
	}
	switch {
	case errors.Is(err, queue.ErrFull):
		return otlp.Unavailable(err, "the collector's queue is full because its store is behind or down; send the events again")
	case err != nil:
		return otlp.Answer(err)
	}
	return nil
}
