// Package prepare makes log records ready to store: mapped, normalized, diffed and stripped.
// The result is plain OTLP, and preparing it again changes nothing.
package prepare

import (
	"context"
	"sync"

	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/auditcol/auditcol/internal/diff"
	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/normalize"
	"github.com/auditcol/auditcol/internal/otlp"
	"github.com/auditcol/auditcol/internal/redact"
	"github.com/auditcol/auditcol/internal/tree"
)

// Preparer prepares requests. The zero value is ready to use, by any number of goroutines.
type Preparer struct {
	workers sync.Pool
}

// Prepare rewrites every record, resource and scope of logs in place. Its only errors are of
// the type *event.Refusal. After one, logs may still hold secrets and must go no further.
func (p *Preparer) Prepare(logs plog.Logs) error {
	w, ok := p.workers.Get().(*worker)
	if !ok {
		w = &worker{}
		w.normalizer, w.stripper = normalize.New(normalize.BuiltIn(), &w.arena), redact.New(&w.arena)
	}
	defer p.workers.Put(w)
	w.written = 0

	for _, resource := range logs.ResourceLogs().All() {
		if err := w.resource(resource); err != nil {
			return err
		}
		for _, scope := range resource.ScopeLogs().All() {
			if err := w.scope(scope); err != nil {
				return err
			}
			for _, record := range scope.LogRecords().All() {
				if err := w.record(record, nil); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

type doneKey struct{}

// MarkDone notes in a context that its logs are prepared. No sender can write to a context.
func MarkDone(ctx context.Context) context.Context { return context.WithValue(ctx, doneKey{}, true) }

// IsDone reports whether MarkDone was called on the context or on one that it derives from.
func IsDone(ctx context.Context) bool { return ctx.Value(doneKey{}) != nil }

// worker holds the memory and the caches that one request at a time uses.
type worker struct {
	arena      tree.Arena
	normalizer *normalize.Normalizer
	stripper   *redact.Stripper
	differ     diff.Differ
	writer     otlp.Writer
	event      event.Event
	path       []byte
	written    int // bytes, for the request
	// ofResource and ofScope hold what was stripped there, which each record lists.
	ofResource, ofScope event.Event
}

// record prepares a record, whose body may already have had the given redactions.
func (w *worker) record(record plog.LogRecord, ofBody []event.Redaction) error {
	e := &w.event
	attributes, body, err := otlp.ReadRecord(&w.arena, record, e)
	if err != nil {
		return err
	}
	hints, err := w.normalizer.Map(e, attributes, body)
	if err != nil {
		return err
	}
	hints.Severe = otlp.IsSevere(record)

	// A mask can turn broken JSON into JSON, which the next collector would map. So this one does.
	if message := e.Text[event.Message]; ofBody == nil && tree.Opens(message) == '{' {
		var body event.Event
		if stripped := w.stripper.Text(&body, event.Fields[event.Message].Stored, message); len(body.Redactions) > 0 {
			record.Body().SetStr(stripped)
			return w.record(record, body.Redactions)
		}
	}
	for _, redaction := range ofBody {
		e.AddRedaction(redaction)
	}

	w.stripper.Fields(e)
	hints.ReadsAs = w.stripper.Name(hints.ReadsAs)
	e.SettleGroups()
	w.normalizer.Derive(e, hints)
	w.payloads(e, hints)
	w.listShared(e)
	w.stripper.Listed(e)
	// Paths repeat their keys, so the result can be far larger than the request.
	if w.written += w.writer.Write(record, e); w.written > event.MaxStoredBytes {
		return event.ErrTooMuchStored
	}
	return nil
}

// payloads diffs first and strips second, so that a changed password shows as a change.
func (w *worker) payloads(e *event.Event, hints *normalize.Hints) {
	before, after := e.Payload[event.Before], e.Payload[event.After]
	computed := e.Payload[event.Changes] == nil && hints.Change.Key == nil && before != nil && after != nil
	var changes []diff.Change
	if computed {
		var all bool
		if changes, all = w.differ.Compare(before, after, event.MaxListed); !all {
			e.Flags |= event.ListCut
		}
	}
	for _, payload := range [...]event.Payload{event.Before, event.After, event.Details} {
		w.stripper.Payload(e, payload)
	}

	mark := w.arena.Open()
	if stated := hints.Change; e.Payload[event.Changes] == nil && stated.Key != nil {
		w.arena.Add("", event.NewChange(&w.arena, stated.Key.Text, stated.Before, stated.After))
		computed = true
	}
	for _, change := range changes {
		w.path = change.Path.Append(w.path[:0], "")
		w.arena.Add("", event.NewChange(&w.arena, string(w.path), change.Before, change.After))
	}
	if computed {
		e.Payload[event.Changes] = w.arena.Array(mark)
	}
	w.stripper.Payload(e, event.Changes)
}
