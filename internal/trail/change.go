package trail

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/seal"
	"github.com/auditcol/auditcol/internal/store"
)

// Change is a version of the retention policy, and how it came about. It has all that its audit
// event needs, so that any replica can record that if the one that made it was killed first.
type Change struct {
	Policy *retention.Policy
	Before retention.Settings
	// The rest is zero for version 0.
	At time.Time
	By Actor
	// Hash is that of its note, and Previous that of the version before.
	Hash, Previous seal.Hash
}

// writtenChange is a change as its note has it.
type writtenChange struct {
	Version int                `json:"version"`
	At      time.Time          `json:"changed_at"`
	By      Actor              `json:"changed_by"`
	Policy  retention.Settings `json:"policy"`
	Before  retention.Settings `json:"before"`
}

// Revision returns a change as a store keeps it, signed unless proof is off, and sets its Hash.
func (t *Trail) Revision(c *Change) (store.Revision, error) {
	written, err := json.Marshal(writtenChange{Version: c.Policy.Version, At: c.At.UTC(), By: c.By, Policy: c.Policy.Settings, Before: c.Before})
	note := seal.Policy{Previous: c.Previous, Change: string(written)}.Text()
	if c.Hash = seal.HashOf(note); err == nil && t.signer != nil {
		note, err = t.Sign(note)
	}
	return store.Revision{Version: c.Policy.Version, Body: seal.PolicyDocument(note)}, err
}

// ReadChange reads a revision, and does not check its signature.
func ReadChange(revision store.Revision) (*Change, error) {
	if revision.Version == 0 {
		return &Change{Policy: retention.Initial}, nil
	}
	what := fmt.Sprint("version ", revision.Version, " of the retention policy")
	signed, _, err := seal.ReadPolicy(revision.Body)
	if errors.Is(err, seal.ErrNewerFormat) {
		return nil, fmt.Errorf("%s %w", what, err)
	}
	var written writtenChange
	if err != nil || json.Unmarshal([]byte(signed.Change), &written) != nil || written.Version != revision.Version {
		return nil, fmt.Errorf("%s %w; restore it from a backup", what, seal.ErrMalformed)
	}
	policy, err := retention.Restore(written.Version, written.Policy)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; restore it from a backup", what, err)
	}
	return &Change{Policy: policy, Before: written.Before, At: written.At, By: written.By, Hash: seal.HashOf(signed.Text()), Previous: signed.Previous}, nil
}
