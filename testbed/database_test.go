package testbed

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/auditcol/auditcol/testbed/localpostgres"
)

// database is an application's, with an outbox.
type database struct {
	*sql.DB
	t   testing.TB
	url string
	// server is nil for SQLite, and file is empty for PostgreSQL.
	server *localpostgres.Server
	file   string
}

func bothDatabases(t *testing.T, test func(t *testing.T, b *bed, db *database)) {
	t.Helper()
	t.Parallel()
	t.Run("postgres", func(t *testing.T) { test(t, newBed(t), startPostgres(t).create("postgres")) })
	t.Run("sqlite", func(t *testing.T) { test(t, newBed(t), newSQLite(t).create("sqlite")) })
}

func startPostgres(tb testing.TB) *database {
	tb.Helper()
	ctx, cancel := context.WithTimeout(tb.Context(), patience)
	defer cancel()
	server, err := localpostgres.Start(ctx)
	if errors.Is(err, localpostgres.ErrNotInstalled) && os.Getenv("CI") != "true" {
		leaveOut(tb, err.Error())
	}
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, server.Stop()) })
	return (&database{t: tb, server: server}).connect("postgres")
}

// connect returns another database of the same server.
func (db *database) connect(name string) *database {
	db.t.Helper()
	other := &database{t: db.t, server: db.server, url: db.server.URL("postgres", name)}
	return other.open("pgx", other.url)
}

func newSQLite(tb testing.TB) *database {
	tb.Helper()
	db := &database{t: tb, file: filepath.Join(tb.TempDir(), "an app#1.db")}
	db.url = "sqlite:" + db.file
	return db.open("sqlite", db.file+"?_txlock=immediate&_pragma=busy_timeout(60000)&_pragma=synchronous(OFF)")
}

func (db *database) open(driver, address string) *database {
	db.t.Helper()
	var err error
	db.DB, err = sql.Open(driver, address)
	require.NoError(db.t, err)
	db.t.Cleanup(func() { assert.NoError(db.t, db.Close()) })
	return db
}

// create makes the tables as a user would.
func (db *database) create(dialect string) *database {
	db.t.Helper()
	schema, err := exec.Command(filepath.Join(binaries, "auditcol"), "outbox", "schema", "--dialect", dialect).Output()
	require.NoError(db.t, err)
	db.run(string(schema))
	return db
}

func (db *database) run(statement string, args ...any) {
	db.t.Helper()
	_, err := db.ExecContext(db.t.Context(), statement, args...)
	require.NoError(db.t, err)
}

func (db *database) insert(events ...string) {
	db.t.Helper()
	for _, event := range events {
		db.run("INSERT INTO audit_outbox (event) VALUES ($1)", event)
	}
}

// column returns the texts that a query of one column gives.
func (db *database) column(query string) (texts []string) {
	db.t.Helper()
	rows, err := db.QueryContext(db.t.Context(), query)
	require.NoError(db.t, err)
	defer rows.Close()
	for rows.Next() {
		var text string
		require.NoError(db.t, rows.Scan(&text))
		texts = append(texts, text)
	}
	require.NoError(db.t, rows.Err())
	return texts
}

func (db *database) waiting() int {
	db.t.Helper()
	return len(db.column("SELECT id FROM audit_outbox"))
}

// awaitRows waits until so many are left in the outbox.
func (db *database) awaitRows(left int) {
	db.t.Helper()
	await(db.t, patience, "the outbox is drained", func() bool { return db.waiting() == left })
}

// drainer prepares a collector for a database.
func (b *bed) drainer(db *database, settings ...string) *collector {
	b.t.Helper()
	return b.newCollector(append([]string{"AUDITCOL_OUTBOX_URL", db.url}, settings...)...).with("--set=receivers.audit_outbox.poll_interval=50ms")
}

// recordIDs returns those of the stored events, with any repeats.
func (b *bed) recordIDs() (ids []string) {
	b.t.Helper()
	for _, found := range b.all() {
		ids = append(ids, found.text(b.t, "record_id"))
	}
	return ids
}
