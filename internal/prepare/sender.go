package prepare

import (
	"slices"

	"github.com/auditcol/auditcol/internal/auth"
	"github.com/auditcol/auditcol/internal/event"
)

// ErrMayNotIngest refuses the request of a caller who has another role.
var ErrMayNotIngest = &event.Refusal{Forbidden: true, Reason: auth.MayNotIngest}

var errOtherTenant = &event.Refusal{Forbidden: true, Reason: "an event names another tenant than that of the key; nothing was stored"}

// CheckSender refuses a caller who may not send events. Nil is a request that no auth.Guard saw.
func CheckSender(caller *auth.Caller) error {
	if caller != nil && !caller.MayIngest() {
		return ErrMayNotIngest
	}
	return nil
}

// checkTenant holds an event to the tenant of its sender's key, if that has one. named are all
// the tenants that the record names, whichever of them won.
func (w *worker) checkTenant(e *event.Event, named []string) error {
	if w.tenant == "" {
		return nil
	}
	isOther := func(tenant string) bool { return tenant != "" && tenant != w.tenant }
	if slices.ContainsFunc(named, isOther) || isOther(w.ofResource.Text[event.Tenant]) {
		return errOtherTenant
	}
	e.Text[event.Tenant] = "" // It is set after stripping: a masked tenant would be nobody's.
	return nil
}
