package opensearch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/opensearch-project/opensearch-go/v2/opensearchapi"
	"go.uber.org/zap"

	"github.com/auditcol/auditcol/internal/retention"
)

var errNoISM = errors.New("opensearch: the cluster has no ISM plugin")

// ismRequest is a call of the ISM plugin, which opensearch-go v2 has no type for.
type ismRequest struct {
	method, path string
	body         object
}

func (r ismRequest) Do(ctx context.Context, transport opensearchapi.Transport) (*opensearchapi.Response, error) {
	var body io.Reader
	if r.body != nil {
		body = jsonBody(r.body)
	}
	request, err := http.NewRequestWithContext(ctx, r.method, "/", body)
	if err != nil {
		return nil, err
	}
	request.URL.Path = "/_plugins/_ism/" + r.path
	request.Header.Set("Content-Type", "application/json")
	reply, err := transport.Perform(request) //nolint:bodyclose // The caller gets the body.
	if err != nil {
		return nil, err
	}
	return &opensearchapi.Response{StatusCode: reply.StatusCode, Header: reply.Header, Body: reply.Body}, nil
}

// attachedPolicies returns the policy of each event index that has one, or errNoISM.
func (s *Store) attachedPolicies(ctx context.Context) (map[string]string, error) {
	var reply map[string]json.RawMessage
	err := s.cluster.call(ctx, "reading ISM's policies", ismRequest{method: http.MethodGet, path: "explain/" + s.pattern()}, &reply)
	switch {
	case isFault(err, http.StatusBadRequest, "no handler found"):
		return nil, errNoISM
	case isFault(err, http.StatusBadRequest, "no documents to get"):
		err = nil // This is ISM's answer when no index matches.
	}
	attached := map[string]string{}
	for name, explained := range reply {
		var state struct {
			Policy string `json:"policy_id"`
		}
		if json.Unmarshal(explained, &state) == nil { // Beside the indexes there is a count.
			attached[name] = state.Policy
		}
	}
	return attached, err
}

// keepDays returns the age at which ISM may delete an index. ISM counts from the index's
// creation, which for backfill and for a restored index is long after its period.
func keepDays(due, created time.Time) int {
	return int(max(0, (due.Sub(created)+day-1)/day))
}

func (s *Store) policyPrefix() string { return s.prefix + "-keep-" }

// attachPolicies gives each index the policy that deletes it when it is due, and no other.
func (s *Store) attachPolicies(ctx context.Context, indexes []index, attached map[string]string) error {
	var faults []error
	for _, index := range indexes {
		has, want, age := attached[index.name], "", ""
		if due, ever := index.partition.Due(); ever {
			age = fmt.Sprintf("%dd", keepDays(due, index.created))
			want = s.policyPrefix() + age
		}
		_, unknownClass := retention.ParseClass(index.partition.Class)
		if has == want || (unknownClass != nil && !strings.HasPrefix(has, s.policyPrefix())) {
			continue
		}
		if err := s.changePolicy(ctx, index.name, has, want, age); err != nil {
			faults = append(faults, err)
			continue
		}
		s.logger.Info("Set the ISM policy of an index", zap.String("index", index.name), zap.String("policy", want), zap.String("was", has))
	}
	return errors.Join(faults...)
}

// changePolicy removes first, since ISM's change_policy lets the old policy run once more.
func (s *Store) changePolicy(ctx context.Context, index, has, want, age string) error {
	if has != "" {
		if err := s.manage(ctx, "removing the ISM policy of index "+index, ismRequest{method: http.MethodPost, path: "remove/" + index}); err != nil {
			return err
		}
	}
	if want == "" {
		return nil
	}
	if err := s.ensurePolicy(ctx, want, age); err != nil {
		return err
	}
	return s.manage(ctx, "attaching ISM policy "+want+" to index "+index,
		ismRequest{method: http.MethodPost, path: "add/" + index, body: object{"policy_id": want}})
}

// manage makes a call that reports its failures inside a 200.
func (s *Store) manage(ctx context.Context, doing string, request ismRequest) error {
	var reply struct {
		FailedIndices []struct{ Reason string } `json:"failed_indices"`
	}
	if err := s.cluster.call(ctx, doing, request, &reply); err != nil {
		return err
	}
	for _, failed := range reply.FailedIndices {
		// Explain lags a moment behind an add, ours or another replica's. The next run sees which policy it was.
		if !strings.Contains(failed.Reason, "already has a policy") {
			return fmt.Errorf("opensearch: %s: %q", doing, failed.Reason) // No event is in these calls.
		}
	}
	return nil
}

// ensurePolicy creates a policy, or checks that the one of that name waits as long as its name says.
func (s *Store) ensurePolicy(ctx context.Context, name, age string) error {
	_, err := s.cluster.fetch(ctx, "creating ISM policy "+name, ismRequest{method: http.MethodPut, path: "policies/" + name, body: object{
		"policy": object{
			"description":   "Deletes an index " + age + " after its creation. Made by auditcol; do not edit.",
			"default_state": "keep",
			"states": []object{
				{"name": "keep", "actions": []object{}, "transitions": []object{
					{"state_name": "delete", "conditions": object{"min_index_age": age}},
				}},
				{"name": "delete", "actions": []object{{"delete": object{}}}, "transitions": []object{}},
			},
		},
	}})
	if !isFault(err, http.StatusConflict) {
		return err
	}

	var reply struct {
		Policy struct {
			DefaultState string `json:"default_state"`
			States       []struct {
				Name        string
				Actions     []json.RawMessage
				Transitions []struct{ Conditions map[string]any }
			}
		}
	}
	if err := s.cluster.call(ctx, "reading ISM policy "+name, ismRequest{method: http.MethodGet, path: "policies/" + name}, &reply); err != nil {
		return err
	}
	for _, state := range reply.Policy.States {
		if state.Name == reply.Policy.DefaultState && len(state.Actions) == 0 && len(state.Transitions) == 1 &&
			state.Transitions[0].Conditions["min_index_age"] == age {
			return nil
		}
	}
	return fmt.Errorf("opensearch: ISM policy %s was edited, so it is not attached; delete it, and it is made again", name)
}
