package keeper

import (
	"context"
	"crypto/rand"
	"fmt"
	"strconv"
	"time"

	"github.com/auditcol/auditcol/internal/trail"
)

// catchUpLimit keeps a start from recording again a change whose event has expired.
const catchUpLimit = 24 * time.Hour

// intent has no time of its own, so that it is one event however often a deletion is tried.
func intent(fate Fate, version int) trail.Action {
	return trail.Action{
		RecordID: fmt.Sprintf("%s-%d", fate.Name, max(0, fate.part.Created.UnixMilli())),
		Name:     "audit_partition.deletion_started", TargetType: "AUDIT_PARTITION", TargetID: fate.Name,
		Details: map[string]any{"class": fate.Class, "due": fate.Due, "events": fate.Events, "policyVersion": version},
	}
}

func deletion(fate Fate, version int) trail.Action {
	action := intent(fate, version)
	action.RecordID, action.Time, action.Name = rand.Text(), time.Now(), "audit_partition.deleted"
	return action
}

// catchUp records what was done and is not yet in the trail.
func (k *Keeper) catchUp(ctx context.Context) error {
	latest, err := k.trail.Latest(ctx)
	if err == nil {
		err = k.recordChange(ctx, latest)
	}
	if err == nil {
		err = k.recordDeletions(ctx)
	}
	return err
}

func (k *Keeper) recordDeletions(ctx context.Context) error {
	for ; len(k.unrecorded) > 0; k.unrecorded = k.unrecorded[1:] {
		if err := k.trail.Record(ctx, k.unrecorded[0]); err != nil {
			return fmt.Errorf("recording a deletion: %w", err)
		}
	}
	return nil
}

// recordChange makes the same event on every replica.
func (k *Keeper) recordChange(ctx context.Context, change *trail.Change) error {
	version := change.Policy.Version
	if k.recorded.Load() >= int64(version) || time.Since(change.At) > catchUpLimit {
		return nil
	}
	err := k.trail.Record(ctx, trail.Action{
		RecordID: "retention-" + strconv.Itoa(version), Time: change.At, Actor: change.By,
		Name: "retention_policy.updated", TargetType: "RETENTION_POLICY", TargetID: "retention",
		Before: change.Before, After: change.Policy.Settings, Details: map[string]int{"version": version},
	})
	if err != nil {
		return fmt.Errorf("recording a change of retention: %w", err)
	}
	k.recorded.Store(int64(version))
	return nil
}
