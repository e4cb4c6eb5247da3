package outbox_test

import (
	"context"
	"database/sql"
	"log"

	"github.com/jackc/pgx/v5"

	"github.com/auditcol/auditcol/audit"
	"github.com/auditcol/auditcol/audit/outbox"
)

var (
	ctx     = context.Background()
	created = audit.Event{Action: "task.created", Target: audit.Target{Type: "task", ID: "7"}}
)

func ExampleOutbox_Write() {
	var tx *sql.Tx // The transaction of the change.
	err := outbox.Outbox{}.Write(ctx, tx, created)
	if err != nil {
		log.Print(err, tx.Rollback())
	}
}

func ExamplePgx() {
	var tx pgx.Tx // The transaction of the change.
	err := outbox.Outbox{}.Write(ctx, outbox.Pgx(tx), created)
	if err != nil {
		log.Print(err, tx.Rollback(ctx))
	}
}
