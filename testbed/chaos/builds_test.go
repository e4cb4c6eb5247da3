package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachOutcomePassesOnlyTheBuildThatShouldHaveIt(t *testing.T) {
	for passes, found := range map[string]comparison{
		"sound": {}, "broken-dedup": {twice: tally{count: 1}}, "broken-queue": {lost: tally{count: 1}}, "none": {foreign: 1},
	} {
		for _, b := range builds {
			assert.Equal(t, b.name == passes, b.judge(found) == nil, "%s with %+v", b.name, found)
		}
	}
}

func TestTheMutantsStillFitTheSource(t *testing.T) {
	for _, b := range builds {
		_, err := b.mutate("../..")
		require.NoError(t, err)
	}
	_, err := build{edits: []edit{{"go.mod", "no such text", ""}}}.mutate("../..")
	require.ErrorContains(t, err, "0 times")
}
