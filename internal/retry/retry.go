// Package retry paces work that is tried until it succeeds, and keeps its failures from flooding the log.
package retry

import (
	"context"
	"math/rand/v2"
	"time"

	"go.uber.org/zap"
)

const (
	firstPause = 250 * time.Millisecond
	// A lasting fault is logged again after repeatAfter, and a different one after changeAfter.
	repeatAfter = time.Minute
	changeAfter = 2 * time.Second
)

// Pacer paces one piece of work. It is not safe for concurrent use.
type Pacer struct {
	Logger *zap.Logger
	// Failing and Recovered are the messages to log.
	Failing, Recovered string
	LongestPause       time.Duration

	pause    time.Duration
	logged   string
	loggedAt time.Time
}

// Failed logs err and waits, for longer after each failure in a row. It returns false once ctx is done.
func (p *Pacer) Failed(ctx context.Context, err error) bool {
	return ctx.Err() == nil && Sleep(ctx, p.Note(err))
}

// Note logs err, and returns how long Failed would wait.
func (p *Pacer) Note(err error) time.Duration {
	if since := time.Since(p.loggedAt); since >= repeatAfter || (err.Error() != p.logged && since >= changeAfter) {
		// The text alone: a stack trace says nothing about a cluster that is down.
		p.Logger.WithOptions(zap.AddStacktrace(zap.FatalLevel)).Warn(p.Failing, zap.String("cause", err.Error()))
		p.logged, p.loggedAt = err.Error(), time.Now()
	}
	p.pause = min(max(firstPause, 2*p.pause), p.LongestPause)
	return p.pause - rand.N(p.pause/4+1) //nolint:gosec // The jitter keeps replicas out of step.
}

// Succeeded ends a run of failures.
func (p *Pacer) Succeeded() {
	if p.logged != "" {
		p.Logger.Info(p.Recovered)
	}
	p.pause, p.logged = 0, ""
}

// Sleep waits, and returns false if ctx is done first.
func Sleep(ctx context.Context, pause time.Duration) bool {
	timer := time.NewTimer(pause)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
