package trail

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// Change is a version of the retention policy, and how it came about. It has all that its audit
// event needs, so that any replica can record that if the one that made it was killed first.
type Change struct {
	Policy *retention.Policy
	Before retention.Settings
	// At and By are zero for version 0.
	At time.Time
	By Actor
}

// storedChange is the body of a store.Revision.
type storedChange struct {
	Format  int                `json:"format"`
	Version int                `json:"version"`
	At      time.Time          `json:"changed_at"`
	By      Actor              `json:"changed_by"`
	Policy  retention.Settings `json:"policy"`
	Before  retention.Settings `json:"before"`
}

// Revision returns the change as a store keeps it.
func (c *Change) Revision() store.Revision {
	body, _ := json.Marshal(storedChange{ // It has only texts, numbers and the present time.
		Format: event.Format, Version: c.Policy.Version, At: c.At.UTC(), By: c.By, Policy: c.Policy.Settings, Before: c.Before,
	})
	return store.Revision{Version: c.Policy.Version, Body: body}
}

func readChange(revision store.Revision) (*Change, error) {
	if revision.Version == 0 {
		return &Change{Policy: retention.Initial}, nil
	}
	what := fmt.Sprint("version ", revision.Version, " of the retention policy")
	var stored storedChange
	err := json.Unmarshal(revision.Body, &stored)
	if stored.Format > event.Format {
		return nil, event.NewerFormat(what, stored.Format)
	}
	if err != nil || stored.Format == 0 || stored.Version != revision.Version {
		return nil, fmt.Errorf("%s is not as auditcol writes it; restore it from a backup", what)
	}
	policy, err := retention.Restore(stored.Version, stored.Policy)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; restore it from a backup", what, err)
	}
	return &Change{Policy: policy, Before: stored.Before, At: stored.At, By: stored.By}, nil
}
