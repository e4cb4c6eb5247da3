package main

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheComparisonFindsWhatIsLostRepeatedOrForeign(t *testing.T) {
	// The first request is acknowledged, the second is only sent, and the third is not even that.
	l := newLedger(2*requestEvents + 1)
	l.sending(0)
	l.acknowledge(0)
	l.sending(1)
	for number := range requestEvents {
		if number != 7 {
			l.found(strconv.Itoa(number))
		}
	}
	for range 256 {
		l.found("3")
	}
	l.found(strconv.Itoa(requestEvents))
	foreign := []string{"", "x", "-1", "07", strconv.Itoa(2 * requestEvents), strconv.Itoa(2*requestEvents + 1)}
	for _, recordID := range foreign {
		l.found(recordID)
	}
	assert.Equal(t, comparison{
		acknowledged: requestEvents, stored: requestEvents + 256 + len(foreign), foreign: len(foreign),
		lost: tally{1, []int{7}}, twice: tally{1, []int{3}},
	}, l.compare())
}
