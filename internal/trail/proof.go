package trail

import (
	"context"
	"errors"

	"github.com/auditcol/auditcol/internal/seal"
)

var errProofOff = errors.New("proof is switched off in the config, so nothing is signed")

// Sign returns the signed note of a text.
func (t *Trail) Sign(text string) (string, error) {
	if t.signer == nil {
		return "", errProofOff
	}
	signer, err := t.signer()
	if err != nil {
		return "", err
	}
	return seal.Sign(text, signer)
}

// Confirm has seals confirm all that was written. While writes go on they do so by themselves, but
// for the last. So it must be called now and then, and at the end.
func (t *Trail) Confirm(ctx context.Context) error {
	if t.sealer == nil {
		return nil
	}
	return t.sealer.Confirm(ctx)
}

// Heads returns those of the chains that this trail has written.
func (t *Trail) Heads() []seal.Head {
	if t.sealer == nil {
		return nil
	}
	return t.sealer.Heads()
}
