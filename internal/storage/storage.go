// Package storage is how components reach the store that an extension has opened.
package storage

import (
	"fmt"

	"go.opentelemetry.io/collector/component"

	"github.com/auditcol/auditcol/internal/keeper"
	"github.com/auditcol/auditcol/internal/seal"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/store/opensearch"
	"github.com/auditcol/auditcol/internal/trail"
)

// Storage is the sides of one store.
type Storage struct {
	// Name tells it from another kind of store, or from one with another prefix. Dead letters keep it, so its wording is fixed.
	Name     string
	Trail    *trail.Trail
	Reader   store.Reader
	Keeper   *keeper.Keeper
	Evidence store.Evidence
	// Keys returns the public keys that the config trusts, as their files have them now.
	Keys func() (seal.Keys, error)
	// Cluster is nil unless the store is OpenSearch. It is for setting that up and examining it.
	Cluster *opensearch.Store
}

// Provider is the extension through which components share a store.
type Provider interface {
	// Storage returns the store, once the extension has started.
	Storage() Storage
}

// Find returns the storage of the extension that a config names.
func Find(host component.Host, id component.ID) (Storage, error) {
	provider, ok := host.GetExtensions()[id].(Provider)
	if !ok {
		return Storage{}, fmt.Errorf("store: %q is not an audit_store extension that is listed in service::extensions", id)
	}
	return provider.Storage(), nil
}

// CommandHost is the host of a store that a command has opened, beside any collector. Such a store
// does nothing by itself.
type CommandHost interface {
	component.Host
	// ReadOnly says that the command may lack the right to write.
	ReadOnly() bool
}
