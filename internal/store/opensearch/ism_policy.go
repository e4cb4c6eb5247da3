package opensearch

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
)

func (s *Store) policyPrefix() string { return s.prefix + "-keep-" }

func (s *Store) policyName(days int) string { return s.policyPrefix() + age(days) }

func age(days int) string { return strconv.Itoa(days) + "d" }

func (s *Store) policyRequest(days int) plainRequest {
	return plainRequest{method: http.MethodPut, path: ismPath + "policies/" + s.policyName(days), body: object{
		"policy": object{
			"description":   "Deletes an index " + age(days) + " after its creation. Made by auditcol; do not edit.",
			"default_state": "keep",
			"states": []object{
				{"name": "keep", "actions": []object{}, "transitions": []object{
					{"state_name": "delete", "conditions": object{"min_index_age": age(days)}},
				}},
				{"name": "delete", "actions": []object{{"delete": object{}}}, "transitions": []object{}},
			},
		},
	}}
}

// ensurePolicy creates a policy, or checks that the one of that name waits as long as its name says.
func (s *Store) ensurePolicy(ctx context.Context, days int) error {
	name := s.policyName(days)
	_, err := s.custodian.fetch(ctx, "creating ISM policy "+name, s.policyRequest(days))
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
	if err := s.custodian.call(ctx, "reading ISM policy "+name, plainRequest{method: http.MethodGet, path: ismPath + "policies/" + name}, &reply); err != nil {
		return err
	}
	for _, state := range reply.Policy.States {
		if state.Name == reply.Policy.DefaultState && len(state.Actions) == 0 && len(state.Transitions) == 1 &&
			state.Transitions[0].Conditions["min_index_age"] == age(days) {
			return nil
		}
	}
	return fmt.Errorf("opensearch: ISM policy %s was edited, so it is not attached; delete it, and it is made again", name)
}
