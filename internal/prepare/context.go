package prepare

import (
	"context"

	"github.com/auditcol/auditcol/internal/auth"
)

// What is noted in a context cannot be written by a sender, and is lost where requests are merged.
type (
	doneKey  struct{}
	linesKey struct{}
)

// MarkDone notes in a context that its logs are prepared.
func MarkDone(ctx context.Context) context.Context { return context.WithValue(ctx, doneKey{}, true) }

// IsDone reports whether MarkDone was called on the context or on one that it derives from.
func IsDone(ctx context.Context) bool { return ctx.Value(doneKey{}) != nil }

// WithLines notes in a context the Lines of its request.
func WithLines(ctx context.Context, lines []int) context.Context {
	return context.WithValue(ctx, linesKey{}, lines)
}

// RequestOf returns what a context knows of its request.
func RequestOf(ctx context.Context) Request {
	lines, _ := ctx.Value(linesKey{}).([]int)
	return Request{Lines: lines, Sender: auth.From(ctx)}
}
