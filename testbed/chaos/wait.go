package main

import (
	"context"
	"fmt"
	"time"
)

const (
	// patience bounds every wait. It is no measure of speed.
	patience     = 20 * time.Minute
	pollInterval = 100 * time.Millisecond
)

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-time.After(pause):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func await(ctx context.Context, what string, done func() bool) error {
	for began := time.Now(); !done(); {
		if time.Since(began) > patience {
			return fmt.Errorf("gave up after %s of waiting until %s", patience, what)
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
	return nil
}
