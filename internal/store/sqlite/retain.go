package sqlite

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/retry"
)

// deleteBatch keeps a deletion from holding up new events.
const deleteBatch = 2000

// KeepRetention applies retention now and after each interval, until ctx is done.
func (s *Store) KeepRetention(ctx context.Context, interval time.Duration) {
	pacer := retry.Pacer{
		Logger: s.logger, LongestPause: interval,
		Failing: "Retention could not be applied in full; data is kept, and it is tried again", Recovered: "Retention is applied again",
	}
	for running := true; running; {
		if err := s.Retain(ctx, time.Now()); err != nil {
			running = pacer.Failed(ctx, err)
		} else {
			pacer.Succeeded()
			running = retry.Sleep(ctx, interval)
		}
	}
}

// Retain deletes the partitions that are due at a time.
func (s *Store) Retain(ctx context.Context, now time.Time) error {
	var due []string
	err := within(ctx, s.readers, func(tx *sql.Tx) error {
		return eachRow(ctx, tx, "SELECT name FROM partitions", nil, func(rows *sql.Rows) error {
			var name string
			err := rows.Scan(&name)
			partition, known := retention.ParsePartition(name)
			if when, ever := partition.Due(); known && ever && !when.After(now) {
				due = append(due, name)
			}
			return err
		})
	})
	for _, name := range due {
		for gone := false; !gone && err == nil; {
			gone, err = s.deleteSome(ctx, name)
		}
		if err == nil {
			s.logger.Info("Deleted a partition that was due", zap.String("partition", name))
		}
	}
	if err != nil {
		return fmt.Errorf("sqlite: applying retention: %w", err)
	}
	return nil
}

// deleteSome deletes a batch of a partition's events, and the partition once it has none.
func (s *Store) deleteSome(ctx context.Context, name string) (gone bool, err error) {
	some := fmt.Sprint("(SELECT seq FROM events WHERE partition = (SELECT number FROM partitions WHERE name = ?) ORDER BY seq LIMIT ", deleteBatch, ")")
	err = within(ctx, s.writer, func(tx *sql.Tx) error {
		for _, statement := range [...]string{
			"UPDATE partitions SET due = TRUE WHERE name = ?",
			"DELETE FROM words WHERE rowid IN " + some,
			"DELETE FROM events WHERE seq IN " + some,
			"DELETE FROM partitions WHERE name = ? AND NOT EXISTS (SELECT 1 FROM events WHERE partition = number)",
		} {
			if _, err := tx.ExecContext(ctx, statement, name); err != nil {
				return err
			}
		}
		return tx.QueryRowContext(ctx, "SELECT count(*) = 0 FROM partitions WHERE name = ?", name).Scan(&gone)
	})
	return gone, err
}
