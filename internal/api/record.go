package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net"
	"time"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/store"
)

var errNotRecorded = errors.New("the store did not take the record of an export")

// recordExport stores an event that says who exported what. It passes the built-in stripping.
func (a *api) recordExport(ctx context.Context, c *call, outcome, reason string) error {
	now := time.Now()
	logs := plog.NewLogs()
	record := logs.ResourceLogs().AppendEmpty().ScopeLogs().AppendEmpty().LogRecords().AppendEmpty()
	record.SetTimestamp(pcommon.NewTimestampFromTime(now))
	address, _, _ := net.SplitHostPort(c.r.RemoteAddr) // It is left out if there is none.
	actorType := "user"
	if c.caller.Anyone {
		actorType = "anonymous"
	}
	for field, text := range map[event.Field]string{
		event.RecordID: rand.Text(), event.Tenant: c.caller.Tenant, event.Service: "auditcol",
		event.ActorID: cmp.Or(c.caller.User, c.caller.Name), event.ActorName: c.caller.Name, event.ActorType: actorType,
		event.OriginalAction: "audit_log.exported", event.TargetType: "AUDIT_LOG", event.Outcome: outcome, event.Reason: reason,
		event.RequestID: c.w.Header().Get(requestIDHeader), event.ClientAddress: address, event.UserAgent: c.r.UserAgent(),
	} {
		record.Attributes().PutStr(event.Fields[field].Attribute, text)
	}
	details := record.Attributes().PutEmptyMap(event.Payloads[event.Details].Attribute)
	details.PutStr("role", string(c.caller.Role))
	for name, value := range c.params {
		if name == "q" { // People search for a secret to see whether it leaked.
			value = "(not recorded)"
		}
		details.PutStr(name, value)
	}
	if err := a.preparer.Prepare(logs); err != nil {
		return err
	}

	class := a.Store.Class()
	return new(prepare.Reader).Each(logs, func(e *event.Event) error {
		var doc store.Document
		doc.Partition, _ = class.Place(now, now) // Now is neither early nor late.
		doc.Body, doc.ID = new(event.Encoder).Append(nil, e, event.Arrival{At: now, Retention: class.Name})
		outcomes, err := a.Store.Store().Write(ctx, []store.Document{doc})
		if err == nil && outcomes[0] != store.Stored && outcomes[0] != store.Duplicate {
			return errNotRecorded
		}
		return err
	})
}
