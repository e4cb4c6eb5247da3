package api

import (
	"context"

	"github.com/auditcol/auditcol/internal/verify"
)

func (a *api) proof(ctx context.Context, c *call) error {
	hit, err := c.find(ctx)
	if err != nil {
		return err
	}
	keys, err := a.Storage.Keys()
	if err != nil {
		return err
	}
	proof, err := verify.One(ctx, a.Storage.Evidence, keys, a.Storage.Trail.Placement().Policy, hit)
	if err != nil {
		return err
	}
	return c.reply(proof)
}
