package testbed

import (
	"testing"

	"github.com/auditcol/auditcol/testbed/workload"
)

// docs/performance.md explains these.

func BenchmarkPeerBatches(b *testing.B) {
	t := (&traffic{kind: workload.Activity, events: 60_000, perRequest: 500, senders: 4}).encode(b)
	compare(b, t.auditcol("auditcol"), t.stock("stock"), t.stock("bare", "--set=service.pipelines.logs.processors=[]"), t.straight(b), t.embedded())
}

func BenchmarkPeerSingles(b *testing.B) {
	t := (&traffic{kind: workload.Activity, events: 8000, perRequest: 1, senders: 16}).encode(b)
	compare(b, t.auditcol("auditcol"), t.stock("stock"))
}

func BenchmarkPeerLarge(b *testing.B) {
	t := (&traffic{kind: workload.Cloud, events: 6000, perRequest: 100, senders: 4}).encode(b)
	compare(b, t.auditcol("auditcol"), t.stock("stock"))
}

func BenchmarkTenfoldEvents(b *testing.B) {
	few := (&traffic{kind: workload.Activity, events: 30_000, perRequest: 500, senders: 4}).encode(b)
	many := (&traffic{kind: workload.Activity, events: 300_000, perRequest: 500, senders: 4}).encode(b)
	b.Run("sent", func(b *testing.B) { compare(b, few.auditcol("few"), many.auditcol("many")) })
	b.Run("queued", func(b *testing.B) { compare(b, few.backlog("few"), many.backlog("many")) })
}

func BenchmarkTenfoldSize(b *testing.B) {
	small := (&traffic{kind: workload.Wide(10), events: 2000, perRequest: 10, senders: 4}).encode(b)
	large := (&traffic{kind: workload.Wide(100), events: 2000, perRequest: 10, senders: 4}).encode(b)
	compare(b, small.auditcol("small"), large.auditcol("large"))
}
