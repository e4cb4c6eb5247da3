// Package trail is the one way into a store. Whatever it writes is placed by the retention policy
// that the store has at that time.
package trail

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/auditcol/auditcol/internal/finish"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// PolicyLife is how long a writer may be unaware of a change that another replica made.
const PolicyLife = time.Second

// Trail is safe for concurrent use.
type Trail struct {
	store    store.Store
	class    retention.Class
	preparer prepare.Preparer

	// reading is held while the policy is read, so that writers share one request.
	reading sync.Mutex
	readAt  time.Time
	latest  atomic.Pointer[Change] // nil until it has been read
	fault   atomic.Pointer[error]
}

// New returns the trail in a store. class is that of the events that no rule matches.
func New(to store.Store, class retention.Class) *Trail { return &Trail{store: to, class: class} }

// Placement returns where events go, as far as is known without asking the store. Write puts it right.
func (t *Trail) Placement() finish.Placement {
	placement := finish.Placement{Policy: retention.Initial, Default: t.class}
	if latest := t.latest.Load(); latest != nil {
		placement.Policy = latest.Policy
	}
	return placement
}

// Write is that of store.Store, but first it updates the placement of docs. While the policy
// cannot be read it goes by the last that it read. If it has read none, it writes nothing: a
// guess could have events deleted years too early.
func (t *Trail) Write(ctx context.Context, docs []store.Document) ([]store.Outcome, error) {
	if latest, err := t.read(ctx, PolicyLife); latest == nil {
		return make([]store.Outcome, len(docs)), err
	}
	t.Placement().Update(docs, time.Now())
	return t.store.Write(ctx, docs)
}

// Latest returns the last change of the policy, as the store has it now.
func (t *Trail) Latest(ctx context.Context) (*Change, error) {
	latest, err := t.read(ctx, 0)
	if err != nil {
		return nil, err
	}
	return latest, nil
}

// Fault returns why the policy could not be read at the last try, or nil.
func (t *Trail) Fault() error {
	if fault := t.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// read returns the last change that is known, also beside an error.
func (t *Trail) read(ctx context.Context, life time.Duration) (*Change, error) {
	called := time.Now()
	t.reading.Lock()
	defer t.reading.Unlock()
	latest := t.latest.Load()
	if latest != nil && t.readAt.After(called.Add(-life)) {
		return latest, nil
	}

	asked := time.Now()
	revision, err := t.store.LatestRevision(ctx)
	if err == nil && (latest == nil || latest.Policy.Version != revision.Version) {
		latest, err = readChange(revision)
	}
	if ctx.Err() == nil { // A caller that has gone says nothing of the store.
		t.fault.Store(&err)
	}
	if err == nil {
		t.readAt = asked
		t.latest.Store(latest)
	}
	return t.latest.Load(), err
}
