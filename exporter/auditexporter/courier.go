package auditexporter

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/exporter/auditexporter/internal/metadata"
	"github.com/auditcol/auditcol/internal/deadletter"
	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/queue"
	"github.com/auditcol/auditcol/internal/retry"
	"github.com/auditcol/auditcol/internal/store"
)

const (
	batchBytes = 4 << 20
	// linger lets a trickle of requests gather into one write.
	linger       = 100 * time.Millisecond
	lingerBytes  = batchBytes / 4
	longestPause = 8 * time.Second
)

var errUnexplained = errors.New("store: events were held, and no cause was given")

// courier moves documents from the queue to the store. It has no deadline: an entry leaves the
// queue only when each of its documents is stored, or is safe in the dead-letter file.
type courier struct {
	queue       *queue.Queue
	store       store.Store
	deadLetters string
	logger      *zap.Logger
	metrics     *metadata.TelemetryBuilder
	pacer       retry.Pacer
	failing     atomic.Bool
}

func newCourier(q *queue.Queue, to store.Store, deadLetters string, logger *zap.Logger, metrics *metadata.TelemetryBuilder) *courier {
	return &courier{queue: q, store: to, deadLetters: deadLetters, logger: logger, metrics: metrics, pacer: retry.Pacer{
		Logger: logger, LongestPause: longestPause,
		Failing:   "Events cannot be stored; they are held in the queue and retried",
		Recovered: "Events are being stored again",
	}}
}

func (c *courier) run(ctx context.Context) {
	var docs []store.Document
	for {
		if !c.persist(ctx, func() (err error) {
			docs, err = c.next(ctx, docs[:0])
			return err
		}) || !c.deliver(ctx, docs) {
			return
		}
		c.queue.Remove()
		if c.queue.Bytes() < lingerBytes && !retry.Sleep(ctx, linger) {
			return
		}
	}
}

// persist tries until it succeeds. It returns false if ctx is done first.
func (c *courier) persist(ctx context.Context, try func() error) bool {
	for {
		err := try()
		if c.failing.Store(err != nil); err == nil {
			c.pacer.Succeeded()
			return true
		}
		if !c.pacer.Failed(ctx, err) {
			return false
		}
	}
}

func (c *courier) next(ctx context.Context, docs []store.Document) ([]store.Document, error) {
	entries, err := c.queue.Peek(ctx, batchBytes)
	for i := 0; i < len(entries) && err == nil; i++ {
		docs, err = appendDocuments(docs, entries[i])
	}
	return docs, err
}

// deliver returns false if ctx is done before every document is safe.
func (c *courier) deliver(ctx context.Context, docs []store.Document) bool {
	refused, ok := c.write(ctx, docs, true)
	if !ok {
		return false
	}
	// The whole of a refused document is kept on disk, and the trail gets what fits.
	var reduced []store.Document
	for _, doc := range refused {
		file, err := c.deadLetters, deadletter.Append(c.deadLetters, doc)
		if err != nil {
			// To wait for space would be to wait for ever, if it is the queue that fills the disk.
			file = c.queue.Keep()
		}
		c.count(ctx, "dead_lettered", 1)
		c.logger.Warn("A refused event is kept whole on disk", zap.Stringer("id", doc.ID), zap.String("file", file), zap.Error(err))
		if body, err := event.Reduce(doc.Body); err == nil {
			reduced = append(reduced, store.Document{ID: doc.ID, Partition: doc.Partition, Body: body})
		}
	}
	if len(reduced) > 0 {
		_, ok = c.write(ctx, reduced, false)
	}
	return ok
}

// write sends again only the documents that were held, until none is. It reuses the memory of docs.
func (c *courier) write(ctx context.Context, docs []store.Document, counted bool) (refused []store.Document, ok bool) {
	ok = c.persist(ctx, func() error {
		outcomes, err := c.store.Write(ctx, docs)
		var counts [store.Refused + 1]int64
		held := docs[:0]
		for i, outcome := range outcomes {
			switch counts[outcome]++; outcome {
			case store.Held:
				held = append(held, docs[i])
			case store.Refused:
				refused = append(refused, docs[i])
			case store.Stored, store.Duplicate:
			}
		}
		if counted {
			c.count(ctx, "stored", counts[store.Stored])
			c.count(ctx, "duplicate", counts[store.Duplicate])
		}
		if docs = held; len(held) == 0 {
			return nil
		}
		return cmp.Or(err, errUnexplained)
	})
	return refused, ok
}

func (c *courier) count(ctx context.Context, outcome string, events int64) {
	c.metrics.AuditEventsDelivered.Add(ctx, events, metric.WithAttributes(attribute.String("outcome", outcome)))
}

// awaitEmpty waits until the queue is empty, unless the store is failing or it takes too long.
func (c *courier) awaitEmpty(ctx context.Context, longest time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	for c.queue.Bytes() > 0 && !c.failing.Load() {
		if !retry.Sleep(ctx, linger/10) {
			return
		}
	}
}
