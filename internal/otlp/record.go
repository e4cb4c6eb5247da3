package otlp

import (
	"math"
	"strings"
	"time"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/pdata/xpdata"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
)

// ReadRecord resets arena and e, copies into e what a record holds outside its attributes and
// body, and returns those two as trees. Its only error is event.ErrTooDeep.
func ReadRecord(arena *tree.Arena, record plog.LogRecord, e *event.Event) (attributes, body *tree.Node, err error) {
	arena.Reset()
	e.Reset()
	e.Time, e.Observed = readTime(record.Timestamp()), readTime(record.ObservedTimestamp())
	e.Text[event.TraceID], e.Text[event.SpanID] = record.TraceID().String(), record.SpanID().String()
	e.Text[event.EventName] = arena.ValidText(record.EventName())
	e.Text[event.Severity] = arena.ValidText(record.SeverityText())
	if e.Text[event.Severity] == "" && record.SeverityNumber() != plog.SeverityNumberUnspecified {
		e.Text[event.Severity] = record.SeverityNumber().String()
	}
	if attributes, err = ReadAttributes(arena, record.Attributes()); err != nil {
		return nil, nil, err
	}
	body, err = readValue(arena, record.Body(), event.MaxDepth)
	return attributes, body, err
}

// IsSevere reports whether a record has the severity of an error, or worse.
func IsSevere(record plog.LogRecord) bool {
	if number := record.SeverityNumber(); number != plog.SeverityNumberUnspecified {
		return number >= plog.SeverityNumberError
	}
	for _, name := range [...]string{"error", "fatal", "critical", "severe"} {
		if strings.EqualFold(record.SeverityText(), name) {
			return true
		}
	}
	return false
}

// readTime does not use Timestamp.AsTime, which wraps round after the year 2262.
func readTime(stamp pcommon.Timestamp) time.Time {
	if stamp == 0 {
		return time.Time{}
	}
	return time.Unix(int64(stamp/1e9), int64(stamp%1e9)).UTC()
}

// stampOf returns 0 for a time that OTLP cannot hold.
func stampOf(when time.Time) pcommon.Timestamp {
	if seconds := when.Unix(); seconds >= 0 && seconds < math.MaxUint64/1_000_000_000 {
		return pcommon.Timestamp(uint64(seconds)*1e9 + uint64(when.Nanosecond()))
	}
	return 0
}

// Writer writes events as log records in the canonical attributes. The zero value is ready
// to use. It is not safe for concurrent use.
type Writer struct {
	attributes xpdata.MapBuilder
	json       []byte
}

// Write replaces a record's content by e.
//
// Payloads are written as JSON in a string: OTLP's own values cannot hold every number, and
// stock decoders refuse maps that are nested more than about 30 deep.
func (w *Writer) Write(record plog.LogRecord, e *event.Event) {
	w.attributes.EnsureCapacity(attributeCount(e))
	for field, text := range e.Text {
		if name := event.Fields[field].Attribute; name != "" && text != "" {
			w.attributes.AppendEmpty(name).SetStr(text)
		}
	}
	if len(e.Groups) > 0 {
		groups := w.attributes.AppendEmpty(event.Groups.Attribute).SetEmptySlice()
		for _, group := range e.Groups {
			groups.AppendEmpty().SetStr(group)
		}
	}
	for i, payload := range e.Payload {
		if payload != nil {
			w.json = tree.Append(w.json[:0], payload)
			w.attributes.AppendEmpty(event.Payloads[i].Attribute).SetStr(string(w.json))
		}
	}
	if len(e.Redactions) > 0 {
		w.json = e.AppendRedactions(w.json[:0])
		w.attributes.AppendEmpty(event.Redactions.Attribute).SetStr(string(w.json))
	}
	if e.Flags != 0 {
		flags := w.attributes.AppendEmpty(event.FlagList.Attribute).SetEmptySlice()
		for name := range e.Flags.Names() {
			flags.AppendEmpty().SetStr(name)
		}
	}
	record.SetTimestamp(stampOf(e.Time))
	if record.Timestamp() == 0 && !e.Time.IsZero() {
		w.attributes.AppendEmpty(event.Timestamp.Attribute).SetStr(e.Time.Format(time.RFC3339Nano))
	}
	w.attributes.UnsafeIntoMap(record.Attributes())

	if message := e.Text[event.Message]; message != "" {
		record.Body().SetStr(message)
	} else {
		_ = record.Body().FromRaw(nil) // Emptying a value cannot fail.
	}
	record.SetEventName(e.Text[event.EventName])
	if record.SeverityText() != "" {
		record.SetSeverityText(e.Text[event.Severity])
	}
}

// attributeCount estimates the number of attributes that Write writes.
func attributeCount(e *event.Event) int {
	count := int(event.PayloadCount) + 2
	for _, text := range e.Text {
		if text != "" {
			count++
		}
	}
	return count
}
