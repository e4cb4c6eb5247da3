package audit

import "context"

// Request is the request in which an action was done.
type Request struct{ ID, ClientAddress, UserAgent string }

// values are what a context gives to the events that are recorded with it.
type values struct {
	actor   Actor
	tenant  string
	request Request
}

type valuesKey struct{}

func valuesOf(ctx context.Context) values {
	if ctx == nil { // Record must not panic.
		return values{}
	}
	if known, found := ctx.Value(valuesKey{}).(*values); found {
		return *known
	}
	return values{}
}

func with(ctx context.Context, set func(*values)) context.Context {
	known := valuesOf(ctx)
	set(&known)
	return context.WithValue(ctx, valuesKey{}, &known)
}

// WithActor returns a context whose events have this actor, unless they name their own.
func WithActor(ctx context.Context, actor Actor) context.Context {
	return with(ctx, func(known *values) { known.actor = actor })
}

// WithTenant returns a context whose events have this tenant, unless they name their own.
func WithTenant(ctx context.Context, tenant string) context.Context {
	return with(ctx, func(known *values) { known.tenant = tenant })
}

// WithRequest returns a context whose events belong to this request. [Middleware] calls it for HTTP.
func WithRequest(ctx context.Context, request Request) context.Context {
	return with(ctx, func(known *values) { known.request = request })
}

// RequestFrom returns what [WithRequest] set, or the zero value.
func RequestFrom(ctx context.Context) Request { return valuesOf(ctx).request }
