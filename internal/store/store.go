// Package store says what a store of audit events does.
package store

import (
	"context"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/retention"
)

// Document is a finished event, and the partition that it goes to.
type Document struct {
	ID        event.ID
	Partition retention.Partition
	// Body is one line of JSON.
	Body []byte
}

// Outcome is what became of one document.
type Outcome uint8

const (
	// Held documents may or may not be stored, and must be written again.
	Held Outcome = iota
	// Stored documents were stored by this call.
	Stored
	// Duplicate documents were stored already.
	Duplicate
	// Refused documents can never be stored, because of their own content or size.
	Refused
)

// Store keeps each event once, for as long as its class says.
type Store interface {
	// Write returns an outcome for each document. The error, which holds no event value and no
	// credential, says why some are Held; it is nil if none is.
	Write(ctx context.Context, docs []Document) ([]Outcome, error)
}

// Provider is the extension through which components share a store.
type Provider interface {
	// Store returns the store, once the extension has started.
	Store() Store
	// Reader returns the same store, for queries.
	Reader() Reader
	// Class returns the retention class of new events.
	Class() retention.Class
}
