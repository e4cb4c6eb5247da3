// Package audit records audit events for auditcol, with one of two guarantees.
//
// [Client.Record] never blocks or fails the action: events go out in the background, and whatever
// cannot be delivered is reported and counted. [Client.Confirm] returns once the collector has the
// event. For an event that commits and rolls back with a change, see package
// [github.com/auditcol/auditcol/audit/outbox].
//
// Before, After and Details are ordinary values, written as encoding/json would write them. A struct
// field that is tagged `audit:"-"` never leaves the process:
//
//	type User struct {
//		Name string `json:"name"`
//		PIN  string `json:"pin" audit:"-"`
//	}
//
// Events are OpenTelemetry log records, sent over OTLP as the standard OTEL_* variables say.
package audit
