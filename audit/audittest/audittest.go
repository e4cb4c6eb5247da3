// Package audittest records audit events in memory, for an application's own tests.
package audittest

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"testing"

	"go.opentelemetry.io/otel/attribute"
	sdklog "go.opentelemetry.io/otel/sdk/log"
	"go.opentelemetry.io/otel/trace"

	"github.com/auditcol/auditcol/audit"
	"github.com/auditcol/auditcol/internal/event"
)

// Recorder stands in for a collector.
type Recorder struct {
	// Client is the one to give to the code under test.
	Client *audit.Client

	mutex   sync.Mutex
	events  []audit.Event
	refusal error
}

// New returns a recorder that lasts as long as the test. No variable switches it off.
func New(tb testing.TB) *Recorder {
	tb.Helper()
	r := &Recorder{}
	var err error
	if r.Client, err = audit.New(context.Background(), audit.Config{Exporter: exporter{r}, OnError: func(err error) { tb.Log(err) }}); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := r.Client.Shutdown(context.Background()); err != nil {
			tb.Error(err)
		}
	})
	return r
}

// Events returns all that were recorded or confirmed so far, in order and as they would leave the
// process. Before, After and Details are each a [json.RawMessage] or nil.
func (r *Recorder) Events() []audit.Event {
	_ = r.Client.Flush(context.Background()) // It fails only after a shutdown, which has flushed.
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return slices.Clone(r.events)
}

// Refuse makes the events from now on fail with an error, as a collector's refusal does. Nil ends that.
func (r *Recorder) Refuse(err error) {
	r.Events()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.refusal = err
}

type exporter struct{ *Recorder }

func (e exporter) Export(_ context.Context, records []sdklog.Record) error {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.refusal != nil {
		return fmt.Errorf("%w: %w", audit.ErrRefused, e.refusal)
	}
	for i := range records {
		e.events = append(e.events, eventOf(&records[i]))
	}
	return nil
}

func (exporter) Shutdown(context.Context) error   { return nil }
func (exporter) ForceFlush(context.Context) error { return nil }

func eventOf(record *sdklog.Record) audit.Event {
	values := map[string]attribute.Value{}
	record.WalkAttributes(func(each attribute.KeyValue) bool {
		values[string(each.Key)] = each.Value
		return true
	})
	text := func(field event.Field) string { return values[event.Fields[field].Attribute].AsString() }
	payload := func(which event.Payload) any {
		if value, found := values[event.Payloads[which].Attribute]; found {
			return json.RawMessage(value.AsString())
		}
		return nil
	}
	e := audit.Event{
		Actor:  audit.Actor{ID: text(event.ActorID), Name: text(event.ActorName), Type: text(event.ActorType)},
		Action: text(event.OriginalAction),
		Target: audit.Target{Type: text(event.TargetType), ID: text(event.TargetID), Name: text(event.TargetName)},
		Before: payload(event.Before), After: payload(event.After), Details: payload(event.Details),
		Outcome: audit.Outcome(text(event.Outcome)), Reason: text(event.Reason), Message: values[event.MessageAttribute].AsString(),
		Tenant: text(event.Tenant), Groups: values[event.Groups.Attribute].AsStringSlice(), Incomplete: values[event.FlagList.Attribute].AsString() != "",
		ID: text(event.RecordID), Time: record.Timestamp(),
		Request: audit.Request{ID: text(event.RequestID), ClientAddress: text(event.ClientAddress), UserAgent: text(event.UserAgent)},
		Span:    trace.NewSpanContext(trace.SpanContextConfig{TraceID: record.TraceID(), SpanID: record.SpanID(), TraceFlags: record.TraceFlags()}),
	}
	if far, found := values[event.Timestamp.Attribute]; found {
		_ = e.Time.UnmarshalText([]byte(far.AsString())) // The client wrote it.
	}
	return e
}
