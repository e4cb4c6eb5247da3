package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

const (
	// meanGap is the mean time between faults, unless the collectors or the cluster are slower.
	meanGap = time.Second
	// Sending waits while the queues hold over mostBacklog bytes. The faults would otherwise be
	// over before the cluster had stored more than the first events.
	mostBacklog  = 16 << 20
	backlogEvery = 50
	// One new request in resendOneIn is followed by an old one.
	resendOneIn = 30
	// While no new request may go, an old one does at this interval, so that every fault has traffic to meet.
	trickleInterval = 500 * time.Millisecond
)

// director hands the requests to the senders, and starts each fault at its place among them.
type director struct {
	*run
	random   *rand.Rand
	work     chan int
	striking sync.WaitGroup

	mu     sync.Mutex
	active []fault
	// resendable has the requests that the senders saw acknowledged.
	resendable []int
}

// direct returns once every request is acknowledged and every fault is healed.
func (r *run) direct(ctx context.Context, plan []fault) error {
	d := &director{run: r, random: rand.New(rand.NewPCG(r.seed, resendStream)), work: make(chan int)}
	var sending sync.WaitGroup
	for i := range senderCount {
		sending.Go(func() { d.serve(ctx, i) })
	}
	if err := d.follow(ctx, plan); err != nil {
		r.fail(err)
	}
	close(d.work)
	sending.Wait()
	d.striking.Wait()
	return context.Cause(ctx)
}

func (d *director) follow(ctx context.Context, plan []fault) error {
	requests := requestCount(d.events)
	pace := time.NewTicker(max(time.Microsecond, meanGap*time.Duration(len(plan))/time.Duration(requests)))
	defer pace.Stop()
	for request, next := 0, 0; request < requests; request++ {
		if request%backlogEvery == 0 {
			if err := d.trickleUntil(ctx, "the queues shrink", func() bool { return d.backlog(ctx) <= mostBacklog }); err != nil {
				return err
			}
		}
		if next < len(plan) && plan[next].at == request {
			f := plan[next]
			if err := d.trickleUntil(ctx, "a fault can strike", func() bool { return !d.anyActive(f.excludes) }); err != nil {
				return err
			}
			next++
			d.strike(ctx, next, f)
			request += f.sends
		}
		<-pace.C
		if err := d.hand(ctx, request); err != nil {
			return err
		}
		if d.random.IntN(resendOneIn) == 0 {
			d.resend(ctx)
		}
	}
	return d.trickleUntil(ctx, "the last faults are healed", func() bool { return !d.anyActive(func(fault) bool { return true }) })
}

func (d *director) strike(ctx context.Context, number int, f fault) {
	d.mu.Lock()
	d.active = append(d.active, f)
	others := len(d.active) - 1
	d.mu.Unlock()
	d.striking.Go(func() {
		began := time.Now()
		met, err := f.strike(d.run, ctx, f)
		if err != nil {
			d.fail(fmt.Errorf("fault %d (%s): %w", number, f, err))
		}
		d.logf("fault %2d at event %7d, beside %d more: %-37s met %2d, from %5.1fs for %4.1fs",
			number, f.at*requestEvents, others, f.String()+";", met, began.Sub(d.began).Seconds(), time.Since(began).Seconds())
		d.mu.Lock()
		defer d.mu.Unlock()
		d.active = slices.DeleteFunc(d.active, func(other fault) bool { return other == f })
		if met > 0 {
			d.struck[f.name]++
		}
	})
}

func (d *director) anyActive(matches func(fault) bool) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.ContainsFunc(d.active, matches)
}

func (d *director) hand(ctx context.Context, request int) error {
	select {
	case d.work <- request:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (d *director) resend(ctx context.Context) {
	d.mu.Lock()
	old := d.resendable
	d.mu.Unlock()
	if len(old) > 0 && d.hand(ctx, old[d.random.IntN(len(old))]) == nil {
		d.resends++
	}
}

func (d *director) trickleUntil(ctx context.Context, what string, done func() bool) error {
	last := time.Now()
	return await(ctx, what, func() bool {
		if time.Since(last) >= trickleInterval {
			d.resend(ctx)
			last = time.Now()
		}
		return done()
	})
}

// serve is one sender. It starts each request at another collector than its last.
func (d *director) serve(ctx context.Context, turn int) {
	for request := range d.work {
		turn++
		first := turn % len(d.entrances)
		if err := d.senders.send(ctx, request, slices.Concat(d.entrances[first:], d.entrances[:first])...); err != nil {
			d.fail(err)
			return
		}
		d.mu.Lock()
		d.resendable = append(d.resendable, request)
		d.mu.Unlock()
	}
}

// backlog returns the bytes that wait in the collectors that answer.
func (d *director) backlog(ctx context.Context) (sum int64) {
	for _, c := range d.collectors {
		limited, cancel := context.WithTimeout(ctx, 250*time.Millisecond)
		size, _ := c.queueSize(limited)
		cancel()
		sum += size
	}
	return sum
}
