package normalize

import (
	"strings"

	"github.com/auditcol/auditcol/internal/words"
)

// slot is a path that some row reads, or leads to one. The slots form a tree, so that one walk
// of a record finds them all.
type slot struct {
	index     int
	children  map[string]*slot
	isPayload bool
}

// firstElement is the part of a path that leads into a list.
const firstElement = "0"

// slotTree makes slots.
type slotTree struct {
	root  slot
	count int // without the root
}

func (t *slotTree) slotsOf(paths ...string) []*slot {
	slots := make([]*slot, len(paths))
	for i, path := range paths {
		slots[i] = t.slotOf(path)
	}
	return slots
}

func (t *slotTree) slotOf(path string) *slot {
	if path == "" {
		return nil
	}
	at := &t.root
	for part := range strings.SplitSeq(words.Fold(path), ".") {
		if at.children == nil {
			at.children = map[string]*slot{}
		}
		if at.children[part] == nil {
			t.count++
			at.children[part] = &slot{index: t.count}
		}
		at = at.children[part]
	}
	return at
}

// match is where a key leads from a slot.
type match struct {
	slot *slot
	// payload is the payload that a flattened key is part of, and key[inner:] is its key there.
	payload *slot
	inner   int
	// parents are the slots that a flattened key passes through.
	parents []*slot
}

func (s *slot) match(key string) *match {
	found := &match{}
	for at := 0; ; {
		part, _, more := strings.Cut(key[at:], ".")
		if s = s.children[words.Fold(part)]; s == nil || !more {
			found.slot = s
			return found
		}
		found.parents = append(found.parents, s)
		if at += len(part) + 1; s.isPayload {
			found.payload, found.inner = s, at
		}
	}
}
