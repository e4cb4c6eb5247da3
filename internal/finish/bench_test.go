package finish_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/finish"
	"github.com/auditcol/auditcol/internal/fixture"
	"github.com/auditcol/auditcol/internal/otlp"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/testbed/workload"
)

// BenchmarkRequest is all that is computed between a request's bytes and its documents.
func BenchmarkRequest(b *testing.B) {
	class, err := retention.ParseClass("production")
	require.NoError(b, err)
	request := finish.Request{Placement: finish.Placement{Policy: retention.Initial, Default: class}, Arrival: fixture.Start}
	for name, kind := range map[string]workload.Kind{"activity": workload.Activity, "cloud": workload.Cloud} {
		b.Run(name, func(b *testing.B) {
			const events = 500
			body := fixture.Proto(b, fixture.Logs(b, fixture.MapBody, workload.Events(kind, 1, events, fixture.Start)...))
			var preparer prepare.Preparer
			var finisher finish.Finisher
			for b.Loop() {
				logs, err := otlp.DecodeProto(body)
				require.NoError(b, err)
				require.NoError(b, preparer.Prepare(logs))
				require.NoError(b, finisher.Each(logs, request, func(*event.Event, store.Document) error { return nil }))
			}
			fixture.ReportPerEvent(b, events)
		})
	}
}
