package trail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/finish"
	"github.com/auditcol/auditcol/internal/store"
)

// Actor is who had auditcol do something, and in which request.
type Actor struct {
	ID        string `json:"id,omitempty"`
	Name      string `json:"name,omitempty"`
	Type      string `json:"type,omitempty"`
	RequestID string `json:"request_id,omitempty"`
	Address   string `json:"address,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
}

// Action is something that auditcol did. To record an equal one again stores nothing.
type Action struct {
	RecordID string
	// Time may be zero: then it is that of the first record.
	Time                 time.Time
	Tenant               string
	Actor                Actor
	Name                 string
	TargetType, TargetID string
	// Outcome is success unless it is set.
	Outcome, Reason string
	// These are stored as their JSON.
	Before, After, Details any
}

var errNotRecorded = errors.New("the store did not take auditcol's own event")

// Record returns nil once the store has an event for the action. It passes the built-in stripping.
func (t *Trail) Record(ctx context.Context, action Action) error {
	logs := plog.NewLogs()
	record := logs.ResourceLogs().AppendEmpty().ScopeLogs().AppendEmpty().LogRecords().AppendEmpty()
	if !action.Time.IsZero() {
		record.SetTimestamp(pcommon.NewTimestampFromTime(action.Time))
	}
	actor := action.Actor
	for field, text := range map[event.Field]string{
		event.RecordID: action.RecordID, event.Tenant: action.Tenant, event.Service: "auditcol",
		event.ActorID: actor.ID, event.ActorName: actor.Name, event.ActorType: cmp.Or(actor.Type, "system"),
		event.RequestID: actor.RequestID, event.ClientAddress: actor.Address, event.UserAgent: actor.UserAgent,
		event.OriginalAction: action.Name, event.TargetType: action.TargetType, event.TargetID: action.TargetID,
		event.Outcome: cmp.Or(action.Outcome, event.Success), event.Reason: action.Reason,
	} {
		record.Attributes().PutStr(event.Fields[field].Attribute, text)
	}
	for payload, value := range map[event.Payload]any{event.Before: action.Before, event.After: action.After, event.Details: action.Details} {
		if text, err := json.Marshal(value); err != nil {
			return err
		} else if value != nil {
			record.Attributes().PutStr(event.Payloads[payload].Attribute, string(text))
		}
	}
	if err := t.preparer.Prepare(logs); err != nil {
		return err
	}
	docs, err := finish.Documents(logs, finish.Request{Placement: t.Placement(), Arrival: time.Now()})
	if err != nil {
		return err
	}
	outcomes, err := t.Write(ctx, docs)
	if outcomes[0] == store.Refused {
		if docs[0].Body, err = event.Reduce(docs[0].Body); err == nil {
			outcomes, err = t.Write(ctx, docs)
		}
	}
	if !outcomes[0].IsSafe() {
		return cmp.Or(err, errNotRecorded)
	}
	return nil
}
