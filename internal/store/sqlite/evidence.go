package sqlite

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/tree"
)

// evidence calls use for each row. A table that someone has dropped has none.
func (s *Store) evidence(ctx context.Context, statement string, args []any, use func(*sql.Rows) error) error {
	err := within(ctx, s.readers, func(tx *sql.Tx) error { return eachRow(ctx, tx, statement, args, use) })
	if err != nil && strings.Contains(err.Error(), "no such table") {
		return nil
	}
	return failed("reading for a check", err)
}

// Records implements store.Evidence.
func (s *Store) Records(ctx context.Context, from, to time.Time, use func(store.Record) error) ([]store.Part, error) {
	selected, err := selectionOf(store.Query{From: from, To: to})
	if err != nil {
		return nil, err
	}
	return nil, s.records(ctx, selected, use)
}

// Copies implements store.Evidence.
func (s *Store) Copies(ctx context.Context, _ retention.Partition, ids []string) (records []store.Record, err error) {
	selected := &selection{}
	list, err := json.Marshal(ids)
	if err != nil {
		return nil, err
	}
	selected.add("id IN (SELECT value FROM json_each(?))", string(list))
	err = s.records(ctx, selected, func(record store.Record) error {
		records = append(records, record)
		return nil
	})
	return records, err
}

// records compares the columns, by which queries and scopes go, with what the document gives for them.
func (s *Store) records(ctx context.Context, selected *selection, use func(store.Record) error) error {
	names := []string{"time", "received"}
	for _, c := range columns {
		names = append(names, "ifnull("+c.name()+", '')")
	}
	statement := "SELECT ifnull(id, ''), ifnull((SELECT name FROM partitions WHERE number = partition), ''), document, " +
		strings.Join(names, ", ") + selected.String()
	var arena tree.Arena
	var record store.Record
	var want []any
	got, into := make([]any, len(names)), []any{&record.ID, &record.Part, &record.Body}
	for i := range got {
		into = append(into, &got[i])
	}
	return s.evidence(ctx, statement, selected.args, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		record.Partition = partitionNamed(record.Part)
		arena.Reset()
		stored, err := event.ReadStored(&arena, record.Body)
		if record.Altered = false; err == nil { // Otherwise its digest will tell.
			want = appendColumns(want[:0], stored)
			record.Altered = !slices.Equal(want, got)
		}
		return use(record)
	})
}

// Revisions implements store.Evidence.
func (s *Store) Revisions(ctx context.Context) (revisions []store.Revision, err error) {
	err = s.evidence(ctx, "SELECT version, document FROM retention WHERE version > 0 ORDER BY version", nil, func(rows *sql.Rows) error {
		revisions = append(revisions, store.Revision{})
		last := &revisions[len(revisions)-1]
		return rows.Scan(&last.Version, &last.Body)
	})
	return revisions, err
}
