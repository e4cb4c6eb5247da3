package opensearch

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retry"
)

const (
	throughISM        = "Retention is in force through ISM: the cluster deletes each index when it is due"
	throughReconciler = "Retention is in force through the reconciler: this collector deletes each index when it is due"

	longestRetainPause = 30 * time.Second
)

// KeepRetention applies retention now, after each interval and to each new index, until ctx is done.
func (s *Store) KeepRetention(ctx context.Context, interval time.Duration) {
	pacer := retry.Pacer{
		Logger: s.logger, LongestPause: min(interval, longestRetainPause),
		Failing:   "Retention could not be applied in full; data is kept, and it is tried again",
		Recovered: "Retention is applied again",
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		// The template is installed here as well, so that it is in place before the first event.
		if err := cmp.Or(s.Retain(ctx), s.installTemplate(ctx)); err != nil {
			if !pacer.Failed(ctx, err) {
				return
			}
			continue
		}
		pacer.Succeeded()
		select {
		case <-ticker.C:
		case <-s.created:
		case <-ctx.Done():
			return
		}
	}
}

// Retain applies retention once. Whenever it is unsure, it keeps the data.
func (s *Store) Retain(ctx context.Context) error {
	indexes, err := s.listIndexes(ctx)
	if err != nil {
		return err
	}
	if s.useISM {
		attached, err := s.attachedPolicies(ctx)
		if err == nil {
			s.announce(throughISM)
			return s.attachPolicies(ctx, indexes, attached)
		}
		if !errors.Is(err, errNoISM) {
			return err
		}
	}
	s.announce(throughReconciler)
	return s.deleteDue(ctx, indexes)
}

func (s *Store) announce(way string) {
	if s.announced.Swap(way) != way {
		s.logger.Info(way, zap.String("indexes", s.pattern()))
	}
}

func (s *Store) deleteDue(ctx context.Context, indexes []index) error {
	var faults []error
	var clusterNow time.Time
	for _, index := range indexes {
		due, ever := index.partition.Due()
		if !ever || due.After(time.Now()) {
			continue
		}
		// Both clocks must agree: one that is years ahead would delete the whole trail.
		if clusterNow.IsZero() {
			var err error
			if clusterNow, err = s.clusterTime(ctx); err != nil {
				return err
			}
		}
		if due.After(clusterNow) {
			continue
		}
		_, err := s.cluster.fetch(ctx, "deleting index "+index.name, opensearchapi.IndicesDeleteRequest{Index: []string{index.name}})
		if err == nil {
			s.logger.Info("Deleted an index that was due", zap.String("index", index.name), zap.Time("due", due))
		} else if !isFault(err, http.StatusNotFound) { // Another replica was first.
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}

func (s *Store) clusterTime(ctx context.Context) (time.Time, error) {
	var reply []struct{ Epoch string }
	err := s.cluster.call(ctx, "reading the cluster's clock", opensearchapi.CatHealthRequest{Format: "json", H: []string{"epoch"}}, &reply)
	if err != nil {
		return time.Time{}, err
	}
	if len(reply) == 1 {
		if seconds, err := strconv.ParseInt(reply[0].Epoch, 10, 64); err == nil {
			return time.Unix(seconds, 0), nil
		}
	}
	return time.Time{}, errBadReply
}
