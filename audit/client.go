package audit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// usualWait bounds a wait whose context has no deadline.
const usualWait = 30 * time.Second

// Client sends events to a collector. It is safe for concurrent use. A nil Client does nothing.
type Client struct {
	queue    *queue
	reporter *reporter
	courier  *courier
	// off is why a variable has switched it off.
	off error

	stop     context.CancelFunc
	stopped  chan struct{}
	shutdown sync.Once
}

// Stats counts the events that were given to [Client.Record].
type Stats struct{ Delivered, Lost, Waiting int64 }

// New returns a client. It does not wait for the collector. Call [Client.Shutdown] before the program ends.
func New(ctx context.Context, config Config) (*Client, error) {
	if config.Disabled {
		return &Client{}, nil
	}
	s, err := config.settle()
	if name := switchedOffBy(); name != "" && config.Exporter == nil {
		off := fmt.Errorf("%w, because of %s", ErrDisabled, name)
		s.OnError(off)
		return &Client{off: off}, nil
	}
	if err != nil {
		return nil, err
	}
	exporter, err := config.newExporter(ctx)
	if err != nil {
		return nil, err
	}
	c := &Client{queue: newQueue(s), reporter: newReporter(s.OnError), stopped: make(chan struct{})}
	c.courier = newCourier(s, exporter, c.queue, c.reporter)
	ctx, c.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(c.stopped)
		c.courier.run(ctx)
	}()
	return c, nil
}

func (c *Client) isOff() bool { return c == nil || c.queue == nil }

// Record sends events in the background. It never waits for the collector, and the end of ctx does
// not stop it. Events are held in memory, and sent again for as long as it takes. One that finds
// the queue full, or that the collector refuses, is reported to [Config.OnError] and counted.
func (c *Client) Record(ctx context.Context, events ...Event) {
	if c.isOff() {
		return
	}
	for i := range events {
		err := c.queue.mayTake() // So that an outage costs the caller less, and not more.
		if err == nil {
			err = c.queue.add(c.newItem(ctx, &events[i], nil))
		}
		if err != nil {
			c.reporter.lose(err, events[i].Action)
		}
	}
}

// Confirm returns nil only once the collector has acknowledged every event. It tries until ctx ends,
// or for 30 seconds if that has no deadline. An error that wraps [ErrRefused] will come again. After
// any error, some of the events may have been stored: send them again as [Complete] gave them.
func (c *Client) Confirm(ctx context.Context, events ...Event) error {
	if c == nil || len(events) == 0 {
		return nil
	}
	if c.isOff() {
		return c.off
	}
	w := newWaiter(len(events))
	items := make([]*item, len(events))
	for i := range events {
		items[i] = c.newItem(ctx, &events[i], w)
	}
	return c.await(ctx, w, items...)
}

// Flush waits, as Confirm does, until every event that was recorded before it is delivered or reported as lost.
func (c *Client) Flush(ctx context.Context) error {
	if c.isOff() {
		return nil
	}
	w := newWaiter(1)
	return c.await(ctx, w, &item{waiter: w, isMark: true})
}

// Shutdown flushes, and ends the client. It returns a [*Loss] if events were still waiting when it had to give up.
func (c *Client) Shutdown(ctx context.Context) (err error) {
	if c.isOff() {
		return nil
	}
	c.shutdown.Do(func() {
		w := newWaiter(1)
		c.queue.close(&item{waiter: w, isMark: true})
		cause := c.await(ctx, w)
		c.stop()
		<-c.stopped
		if lost := c.courier.abandon(cause); lost > 0 {
			err = &Loss{Events: lost, Err: cause}
		}
		c.reporter.finish()
	})
	return err
}

// Stats returns the counts so far.
func (c *Client) Stats() Stats {
	if c.isOff() {
		return Stats{}
	}
	delivered, waiting := c.queue.counts()
	return Stats{Delivered: delivered, Lost: c.reporter.lost.Load(), Waiting: waiting}
}

func (c *Client) newItem(ctx context.Context, e *Event, w *waiter) *item {
	it := &item{waiter: w}
	if err := it.take(ctx, e); err != nil {
		c.reporter.note(err)
	}
	it.bytes = it.size()
	return it
}

// await adds items to the queue, and takes back those that are not sent by the time that it gives up.
func (c *Client) await(ctx context.Context, w *waiter, items ...*item) error {
	if _, has := ctx.Deadline(); !has {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, usualWait)
		defer cancel()
	}
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("audit: %w", err)
	}
	if err := c.queue.addAwaited(items); err != nil {
		return err
	}
	select {
	case <-w.done:
	case <-ctx.Done():
		c.queue.giveUp(w, fmt.Errorf("audit: the collector has not answered: %w", errors.Join(ctx.Err(), c.courier.lastError())))
	}
	return w.err
}
