package keeper

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/store"
)

// overdue is how long after its due time a part shows that nothing deletes. ISM is up to a day late by design.
const overdue = 48 * time.Hour

// schedule leaves deletion to the store, and reports whether the store takes that on.
func (k *Keeper) schedule(ctx context.Context, now time.Time) (scheduled bool, faults []error) {
	for {
		scheduler, err := k.custodian.Scheduler(ctx)
		if err != nil || scheduler == nil {
			return false, asList(err)
		}
		plan, err := k.Plan(ctx, now)
		if err != nil {
			return true, asList(err)
		}
		faults = append(scheduler(ctx, plan.Parts, plan.Due), plan.Faults...)

		// A hold that was placed meanwhile may just have been undone.
		after, err := k.trail.Latest(ctx)
		if err != nil || after.Policy.Version == plan.Version {
			return true, append(faults, asList(err)...)
		}
	}
}

// Plan is when each part is to be deleted.
type Plan struct {
	Version int
	Parts   []store.Part
	// Due is as a store.Scheduler takes it.
	Due    map[string]time.Time
	Faults []error
}

// Plan changes nothing.
func (k *Keeper) Plan(ctx context.Context, now time.Time) (Plan, error) {
	latest, parts, err := k.survey(ctx)
	if err != nil {
		return Plan{}, err
	}
	fates, unsure := k.fates(ctx, latest, parts)
	plan := Plan{Version: latest.Policy.Version, Parts: parts, Due: map[string]time.Time{}, Faults: asList(unsure)}
	for _, fate := range fates {
		if _, known := latest.Policy.Class(fate.Class); known {
			plan.Due[fate.Name] = time.Time{}
		}
		// While it is not known what the holds cover, nothing may go that is nearly due.
		if fate.Due == nil || fate.isHeld() || (unsure != nil && fate.Due.Sub(now) < overdue) {
			continue
		}
		// A part that a change or a restore has just made due is no fault.
		if plan.Due[fate.Name] = *fate.Due; now.Sub(latestOf(*fate.Due, fate.part.Created, latest.At)) > overdue {
			plan.Faults = append(plan.Faults, store.LateError{Err: fmt.Errorf(
				"%s was due on %s and is still there; check that ISM runs, or a collector that applies retention",
				fate.Name, fate.Due.Format(time.DateOnly))})
		}
	}
	return plan, nil
}

// deleteDue deletes the parts that are due and not held.
func (k *Keeper) deleteDue(ctx context.Context, now time.Time) (faults []error) {
	policy, parts, err := k.survey(ctx)
	if err != nil {
		return asList(err)
	}
	dueBy := func(when time.Time) {
		parts = slices.DeleteFunc(parts, func(part store.Part) bool {
			due, ever := policy.Policy.Due(part.Partition)
			return !ever || due.After(when)
		})
	}
	if dueBy(now); len(parts) == 0 {
		return nil
	}
	// Both clocks must agree: one that is years ahead would delete the whole trail.
	storeNow, err := k.custodian.Now(ctx)
	if err != nil {
		return asList(err)
	}
	dueBy(storeNow)
	fates, err := k.fates(ctx, policy, parts)
	if err != nil {
		return asList(err)
	}
	for _, fate := range fates {
		if fate.isHeld() {
			continue
		}
		switch err := k.delete(ctx, fate, policy.Policy.Version); {
		case errors.Is(err, store.ErrOutdated):
			k.wake()
			return faults
		case err != nil:
			faults = append(faults, err)
		}
	}
	return faults
}

// delete records its intent first, so that a crash cannot leave a deletion without a trace. It goes
// on if that fails: a store that is full takes no event until something is deleted.
func (k *Keeper) delete(ctx context.Context, fate Fate, version int) error {
	if counts, err := k.custodian.Count(ctx, []store.Part{fate.part}, store.Selection{}); err == nil && !fate.part.Closed {
		fate.Events = new(counts[fate.Name])
	}
	_ = k.trail.Record(ctx, intent(fate, version))
	deleted, err := k.custodian.Delete(ctx, fate.part, version)
	if deleted {
		k.logger.Info("Deleted what was due", zap.String("name", fate.Name), zap.Timep("due", fate.Due))
		k.unrecorded = append(k.unrecorded, deletion(fate, version))
		_ = k.recordDeletions(ctx) // Apply tries again, and reports it.
	}
	return err
}

func (k *Keeper) wake() {
	select {
	case k.changed <- struct{}{}:
	default:
	}
}

func asList(err error) []error {
	if err == nil {
		return nil
	}
	return []error{err}
}

func latestOf(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
