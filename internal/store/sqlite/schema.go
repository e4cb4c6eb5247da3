package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
)

// applicationID marks the file as auditcol's: "audt".
const applicationID = 0x61756474

// column is a text field that queries can name. Indexed ones come first, the most selective at the top.
type column struct {
	field   event.Field
	indexed bool
}

var columns = []column{
	{event.RecordID, true},
	{event.RequestID, true},
	{event.TargetID, true},
	{event.ActorID, true},
	{event.ActorName, true},
	{event.Operation, true},
	{event.Tenant, true},
	{field: event.Action},
	{field: event.Category},
	{field: event.Outcome},
	{field: event.TargetType},
	{field: event.TargetName},
	{field: event.ClientAddress},
}

func (c column) name() string { return strings.ReplaceAll(event.Fields[c.field].Stored, ".", "_") }

// schema is that of format 1. The document is the record; all else is derived from it, for queries.
func schema() string {
	var fields, indexes strings.Builder
	for _, c := range columns {
		fmt.Fprintf(&fields, "%s TEXT, ", c.name())
		if c.indexed {
			fmt.Fprintf(&indexes, "CREATE INDEX by_%[1]s ON events (%[1]s, time) WHERE %[1]s IS NOT NULL;\n", c.name())
		}
	}
	return fmt.Sprintf(`
CREATE TABLE partitions (number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, due INTEGER NOT NULL DEFAULT FALSE);
CREATE TABLE events (seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, partition INTEGER NOT NULL,
	time INTEGER NOT NULL, received INTEGER NOT NULL, %s document TEXT NOT NULL);
CREATE INDEX by_time ON events (time, id);
CREATE INDEX by_received ON events (received);
CREATE INDEX by_partition ON events (partition);
%s
CREATE VIRTUAL TABLE words USING fts5 (tokens, content = '', contentless_delete = 1, detail = none, tokenize = ascii);
CREATE TRIGGER no_update BEFORE UPDATE ON events
	BEGIN SELECT raise(ABORT, 'events are append-only'); END;
CREATE TRIGGER no_delete BEFORE DELETE ON events WHEN NOT EXISTS (SELECT 1 FROM partitions WHERE number = old.partition AND due)
	BEGIN SELECT raise(ABORT, 'events are append-only until their partition is due'); END;
CREATE TRIGGER no_replace BEFORE INSERT ON events WHEN EXISTS (SELECT 1 FROM events WHERE id = new.id OR seq = new.seq)
	BEGIN SELECT raise(IGNORE); END;
PRAGMA application_id = %d;
PRAGMA user_version = %d;`, &fields, &indexes, applicationID, event.Format)
}

// proofSchema is apart, so that a file whose seals were dropped still takes events.
const proofSchema = `
CREATE TABLE IF NOT EXISTS retention (version INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS seals (chain TEXT NOT NULL, number INTEGER NOT NULL, month TEXT NOT NULL,
	first INTEGER NOT NULL, last INTEGER NOT NULL, document TEXT NOT NULL, UNIQUE (chain, number));
CREATE INDEX IF NOT EXISTS seals_by_month ON seals (month);
CREATE INDEX IF NOT EXISTS seals_by_arrival ON seals (last, first);`

// setUp creates the tables that a file lacks.
func setUp(ctx context.Context, tx *sql.Tx) error {
	isEmpty, err := checkFile(ctx, tx)
	if err != nil {
		return err
	}
	statements := proofSchema
	if isEmpty {
		statements += schema()
	}
	_, err = tx.ExecContext(ctx, statements)
	return err
}

// checkFile refuses a file that this release must not touch.
func checkFile(ctx context.Context, tx *sql.Tx) (isEmpty bool, err error) {
	var application, format, tables int
	err = tx.QueryRowContext(ctx, `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&application, &format, &tables)
	switch {
	case err != nil:
	case tables == 0 && format == 0:
		return true, nil
	case application != applicationID:
		err = errors.New("it is another program's database; move it, or choose another folder")
	case format > event.Format:
		err = event.NewerFormat("it", format)
	}
	return false, err
}
