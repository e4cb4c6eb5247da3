package storeextension

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/checkpoint"
	"github.com/auditcol/auditcol/internal/health"
	"github.com/auditcol/auditcol/internal/retry"
	"github.com/auditcol/auditcol/internal/seal"
	"github.com/auditcol/auditcol/internal/storage"
)

// checkpointer sends a checkpoint at the start and after each interval, if the store has changed.
type checkpointer struct {
	storage storage.Storage
	config  *CheckpointsConfig
	client  *http.Client
	logger  *zap.Logger

	sent  *seal.Checkpoint
	fault retry.Fault
}

func (c *checkpointer) run(ctx context.Context) {
	pacer := retry.Pacer{
		Logger: c.logger, LongestPause: min(c.config.Interval, time.Minute),
		Failing: "A checkpoint cannot be written; it is tried again", Recovered: "Checkpoints are written again",
	}
	for running := true; running; {
		err := c.send(ctx)
		if c.fault.Set(err); err != nil {
			running = pacer.Failed(ctx, err)
		} else {
			pacer.Succeeded()
			running = retry.Sleep(ctx, c.config.Interval)
		}
	}
}

func (c *checkpointer) send(ctx context.Context) error {
	made, err := checkpoint.Make(ctx, c.storage.Evidence, c.storage.Trail)
	if err != nil || (c.sent != nil && c.sent.Policy == made.Policy && slices.Equal(c.sent.Heads, made.Heads)) {
		return err
	}
	signed, err := c.storage.Trail.Sign(made.Text())
	if err == nil {
		err = checkpoint.Send(ctx, c.client, string(c.config.To), signed)
	}
	if err != nil {
		return fmt.Errorf("writing a checkpoint: %w", err)
	}
	c.sent = made
	return nil
}

func (c *checkpointer) problems() []health.Problem {
	return health.Of(health.Checkpoints, c.fault.Get())
}
