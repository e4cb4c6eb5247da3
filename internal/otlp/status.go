package otlp

import (
	"errors"
	"time"

	"go.opentelemetry.io/collector/consumer/consumererror"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/auditcol/auditcol/internal/event"
)

// RetryDelay is how long a sender is asked to wait when a request cannot be taken now.
const RetryDelay = 2 * time.Second

// statusError gives an error the answer that any OTLP receiver, ours or the stock one, sends for it.
type statusError struct {
	error
	status *status.Status
}

func (e statusError) Unwrap() error              { return e.error }
func (e statusError) GRPCStatus() *status.Status { return e.status }

// Answer turns a component's error into one that tells the sender what to do: a refusal is
// permanent, and anything else is UNAVAILABLE with a delay. Only a refusal's
// text reaches the sender, since another error may name a path or quote an event.
func Answer(err error) error {
	if refusal, ok := errors.AsType[*event.Refusal](err); ok {
		code := codes.InvalidArgument
		if refusal.Forbidden {
			code = codes.PermissionDenied
		}
		return consumererror.NewPermanent(statusError{err, status.New(code, refusal.Error())})
	}
	return Unavailable(err, "the events cannot be kept right now; send them again")
}

// Unavailable makes err ask the sender to retry, with the given message.
func Unavailable(err error, message string) error {
	answer := status.New(codes.Unavailable, message)
	if delayed, detailErr := answer.WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(RetryDelay)}); detailErr == nil {
		answer = delayed
	}
	return statusError{err, answer}
}
