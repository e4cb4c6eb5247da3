package redact

import (
	"cmp"
	"slices"
	"strings"
)

// patterns finds the matches of the configured patterns. They never see a mask or a hash, so
// that a second pass does not strip one again.
func (t *textScan) patterns(text string) {
	start := 0
	for at := 0; at <= len(text); at++ {
		mark := markLength(text[at:])
		if mark == 0 && at < len(text) {
			continue
		}
		for _, pattern := range t.policy.patterns {
			t.matches(pattern, text[start:at], start)
		}
		start = at + mark
		at = max(at, start-1)
	}

	// Of two that overlap, the first covers both.
	slices.SortStableFunc(t.hits, func(x, y hit) int { return cmp.Compare(x.from, y.from) })
	merged := t.hits[:0]
	for _, h := range t.hits {
		if last := len(merged) - 1; last >= 0 && h.from < merged[last].to {
			merged[last].to = max(merged[last].to, h.to)
		} else {
			merged = append(merged, h)
		}
	}
	t.hits = merged
}

func (t *textScan) matches(pattern patternRule, part string, offset int) {
	for _, match := range pattern.FindAllStringSubmatchIndex(part, -1) {
		h := hit{from: match[0], to: match[1], rule: pattern.rule}
		if len(match) > 2 && match[2] >= 0 {
			h.from, h.to, h.byKey = match[2], match[3], match[2] > match[0]
		}
		// Browsers write their versions so, and no host has such an address.
		isVersion := pattern.preset == "ipv4" && strings.HasSuffix(part[h.from:h.to], ".0.0.0")
		if h.from < h.to && !isVersion && !t.policy.exemptsValue(part[h.from:h.to]) {
			h.from, h.to = h.from+offset, h.to+offset
			t.hits = append(t.hits, h)
		}
	}
}
