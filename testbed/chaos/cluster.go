package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/auditcol/auditcol/testbed/localcluster"
)

// cluster is a run's own way to the nodes, through no proxy and no code of the product.
type cluster struct {
	*localcluster.Cluster
	prefix string
	client *http.Client
	// asked is the node that gets the calls.
	asked atomic.Int64
}

// avoid keeps calls away from a node that is about to go down.
func (c *cluster) avoid(node int) { c.asked.Store(int64((node + 1) % len(c.URLs))) }

func (c *cluster) pattern() string { return c.prefix + "-events-*" }

// call decodes a successful reply into out, unless that is nil.
func (c *cluster) call(ctx context.Context, method, path, body string, out any) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.URLs[c.asked.Load()]+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	answer, err := roundTrip(c.client, request)
	switch {
	case err != nil:
		return err
	case answer.status != http.StatusOK:
		return fmt.Errorf("%s %s: %d %.1000s", method, path, answer.status, answer.body)
	case out == nil:
		return nil
	}
	return json.Unmarshal(answer.body, out)
}

// insist repeats a call until it succeeds, since another fault may have left the cluster without a manager.
func (c *cluster) insist(ctx context.Context, method, path, body string) error {
	var last error
	if err := await(ctx, "the cluster answers", func() bool {
		last = c.call(ctx, method, path, body, nil)
		return last == nil
	}); err != nil {
		return errors.Join(err, last)
	}
	return nil
}

func onOrUnset(on bool) string {
	if on {
		return "true"
	}
	return "null"
}

func (c *cluster) blockIndexes(ctx context.Context, on bool) error {
	return c.insist(ctx, http.MethodPut, "/"+c.pattern()+"/_settings?allow_no_indices=true",
		`{"index.blocks.read_only_allow_delete":`+onOrUnset(on)+`}`)
}

func (c *cluster) blockAll(ctx context.Context, on bool) error {
	return c.insist(ctx, http.MethodPut, "/_cluster/settings", `{"persistent":{"cluster.blocks.read_only":`+onOrUnset(on)+`}}`)
}

// heal lifts the blocks once more, and has the cluster try again the shards that it gave up on.
func (c *cluster) heal(ctx context.Context) error {
	return errors.Join(c.blockAll(ctx, false), c.blockIndexes(ctx, false),
		c.insist(ctx, http.MethodPost, "/_cluster/reroute?retry_failed=true", ""))
}

func (c *cluster) awaitGreen(ctx context.Context) error {
	return c.insist(ctx, http.MethodGet,
		fmt.Sprintf("/_cluster/health?wait_for_status=green&wait_for_nodes=%d&wait_for_no_relocating_shards=true&timeout=5s", len(c.URLs)), "")
}
