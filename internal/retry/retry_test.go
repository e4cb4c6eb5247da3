package retry_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/auditcol/auditcol/internal/retry"
)

func TestPausesGrowNeverEndAndAreLoggedOnceAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		pacer := retry.Pacer{Logger: zap.New(core), Failing: "failing", Recovered: "recovered", LongestPause: 8 * time.Second}
		pause := func() time.Duration {
			start := time.Now()
			require.True(t, pacer.Failed(t.Context(), errors.New("down")))
			return time.Since(start)
		}
		var last time.Duration
		for range 6 {
			next := pause()
			assert.Greater(t, next, last)
			last = next
		}
		for start := time.Now(); time.Since(start) < 24*time.Hour; {
			require.InDelta(t, 7*time.Second, pause(), float64(time.Second))
		}
		assert.InDelta(t, 24*60, logs.FilterMessage("failing").Len(), 24*8)

		pacer.Succeeded()
		pacer.Succeeded()
		assert.Equal(t, 1, logs.FilterMessage("recovered").Len())
		assert.LessOrEqual(t, pause(), 250*time.Millisecond)

		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		assert.False(t, pacer.Failed(ctx, errors.New("down")))
	})
}
