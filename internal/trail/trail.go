// Package trail is the one way into a store. Whatever it writes is placed by the retention policy
// that the store has at that time, and is sealed first.
package trail

import (
	"bytes"
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/mod/sumdb/note"

	"github.com/auditcol/auditcol/internal/finish"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/retry"
	"github.com/auditcol/auditcol/internal/sealer"
	"github.com/auditcol/auditcol/internal/store"
)

// PolicyLife is how long a writer may be unaware of a change that another replica made.
const PolicyLife = time.Second

// probeLimit is how long a node may hang before it counts as down.
const probeLimit = 4 * time.Second

// Trail is safe for concurrent use.
type Trail struct {
	store    store.Store
	class    retention.Class
	preparer prepare.Preparer
	// Both are nil if proof is off.
	signer func() (note.Signer, error)
	sealer *sealer.Sealer

	// reading is held by the writer that reads the policy for all.
	reading chan struct{}
	known   atomic.Pointer[reading] // nil until it has been read
	fault   retry.Fault
}

// reading is the policy as it was at some time after asked.
type reading struct {
	*Change
	body  []byte
	asked time.Time
}

// New returns the trail in a store. class is that of the events that no rule matches. With no
// signer, nothing is sealed.
func New(to store.Store, class retention.Class, signer func() (note.Signer, error)) *Trail {
	t := &Trail{store: to, class: class, signer: signer, reading: make(chan struct{}, 1)}
	if signer != nil {
		t.sealer = sealer.New(to, signer)
	}
	return t
}

// Placement returns where events go, as far as is known without asking the store. Write puts it right.
func (t *Trail) Placement() finish.Placement {
	placement := finish.Placement{Policy: retention.Initial, Default: t.class}
	if latest := t.known.Load(); latest != nil {
		placement.Policy = latest.Policy
	}
	return placement
}

// Write is that of store.Store, but first it updates the placement of docs. While the policy
// cannot be read it goes by the last that it read. If it has read none, it writes nothing: a
// guess could have events deleted years too early.
func (t *Trail) Write(ctx context.Context, docs []store.Document) ([]store.Outcome, error) {
	latest, err := t.recent(ctx)
	if latest == nil {
		return make([]store.Outcome, len(docs)), err
	}
	finish.Placement{Policy: latest.Policy, Default: t.class}.Update(docs, time.Now())
	if t.sealer == nil {
		return t.store.Write(ctx, docs)
	}
	return t.sealer.Write(ctx, docs, latest.Hash)
}

// recent returns the last policy that is known, also beside an error.
func (t *Trail) recent(ctx context.Context) (*reading, error) {
	since := time.Now().Add(-PolicyLife)
	if known := t.known.Load(); known != nil && known.asked.After(since) {
		return known, nil
	}
	select {
	case t.reading <- struct{}{}:
		defer func() { <-t.reading }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var err error
	if known := t.known.Load(); known == nil || !known.asked.After(since) {
		_, err = t.Latest(ctx)
	}
	return t.known.Load(), err
}

// Latest returns the last change of the policy, as the store has it now.
func (t *Trail) Latest(ctx context.Context) (*Change, error) {
	asked := time.Now()
	revision, err := t.store.LatestRevision(ctx)
	if err != nil {
		return nil, err
	}
	read := &reading{body: revision.Body, asked: asked}
	known := t.known.Load()
	if known != nil && bytes.Equal(known.body, read.body) {
		read.Change = known.Change
	} else if read.Change, err = ReadChange(revision); err != nil {
		return nil, err
	}
	for (known == nil || !known.asked.After(asked)) && !t.known.CompareAndSwap(known, read) {
		known = t.known.Load()
	}
	return read.Change, nil
}

// Changes returns every change of the policy that can be read, oldest first.
func (t *Trail) Changes(ctx context.Context) (changes []*Change, err error) {
	revisions, err := t.store.Revisions(ctx)
	for _, revision := range revisions {
		if change, err := ReadChange(revision); err == nil {
			changes = append(changes, change)
		}
	}
	return changes, err
}

// Probe sets Fault by whether the policy can be read in any of that many short tries.
func (t *Trail) Probe(ctx context.Context, tries int) (err error) {
	for range tries {
		limited, cancel := context.WithTimeout(ctx, probeLimit)
		_, err = t.Latest(limited)
		timedOut := limited.Err() != nil
		if cancel(); err == nil || !timedOut {
			break
		}
	}
	t.fault.Set(err)
	return err
}

// Fault returns why the last Probe failed, or nil.
func (t *Trail) Fault() error { return t.fault.Get() }
