package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Each use of the seed has a stream of its own, so that none shifts another.
const (
	planStream = iota
	resendStream
	firstRequestStream
)

// spacing is the least number of requests between two faults, and before the first and after the last.
const spacing = backlogRequests + 2

// fault is one step of the plan.
type fault struct {
	*kind
	// at is the number of the request before which it strikes.
	at int
	// target is the node or the collector, if the kind has one.
	target int
	// hold is how long it lasts at the least.
	hold time.Duration
	// seed decides which requests it meets.
	seed uint64
}

func (f fault) String() string {
	if f.aim.count == 1 {
		return f.name
	}
	return fmt.Sprintf("%s, %s %d", f.name, f.aim.name, f.target)
}

// makePlan returns the faults in order. They come in rounds, each with every kind once. After the
// first round, a few outlast the time limits of a collector's requests and of a node's membership.
func makePlan(s settings) ([]fault, error) {
	if s.faults < len(kinds) {
		return nil, fmt.Errorf("-faults must be at least %d, one of each kind", len(kinds))
	}
	slack := requestCount(s.events) - spacing*(s.faults+1)
	if slack < 0 {
		return nil, fmt.Errorf("-events must be at least %d for %d faults", spacing*(s.faults+1)*requestEvents, s.faults)
	}
	random := rand.New(rand.NewPCG(s.seed, planStream))
	offsets := make([]int, s.faults)
	for i := range offsets {
		offsets[i] = random.IntN(slack + 1)
	}
	slices.Sort(offsets)

	plan := make([]fault, s.faults)
	var round []int
	for i := range plan {
		if i%len(kinds) == 0 {
			round = random.Perm(len(kinds))
		}
		k := &kinds[round[i%len(kinds)]]
		hold := time.Duration(500+random.IntN(2500)) * time.Millisecond
		if i >= len(kinds) && random.IntN(8) == 0 {
			hold += 40 * time.Second
		}
		plan[i] = fault{kind: k, at: offsets[i] + spacing*(i+1), target: random.IntN(k.aim.count), hold: hold, seed: random.Uint64()}
	}
	return plan, nil
}
