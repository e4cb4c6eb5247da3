package plain

import (
	"crypto/sha256"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
)

const (
	batchBytes  = 1 << 20
	batchEvents = 2000
	// rememberedEvents is how far apart, at the least, two identical events may be and still both be kept.
	rememberedEvents = 50_000
)

// Batch is part of an input, as the body of one request.
type Batch struct {
	// Body is a JSON array, whose elements are never taken for wrappers.
	Body []byte
	// starts are the lines of Body on which events start, and origins those of the input.
	starts, origins []int
}

// Origin returns the line of the input on which the event at a line of Body starts.
func (b *Batch) Origin(line int) int {
	after, _ := slices.BinarySearch(b.starts, line+1)
	if after == 0 {
		return 0
	}
	return b.origins[after-1]
}

type digest [16]byte

// Batcher cuts an input into batches, the same way on every run.
//
// Identical events with no record id are told apart by their rank in a request. So that a cut
// between them drops none, an event states how many like it were in earlier batches.
type Batcher struct {
	reader *Reader
	held   *Event
	err    error
	// recent and older count the events of earlier batches, in two generations.
	recent, older map[digest]int
	current       []digest
}

// NewBatcher returns a batcher for what reader reads.
func NewBatcher(reader *Reader) *Batcher { return &Batcher{reader: reader, recent: map[digest]int{}} }

// Next returns the next batch, or io.EOF. After a fault in the input, it gives the fault in
// the place of the batch that holds it.
func (b *Batcher) Next() (*Batch, error) {
	batch := &Batch{Body: []byte("[")}
	for line := 1; len(batch.starts) < batchEvents && b.hold(); b.held = nil {
		if len(batch.starts) > 0 {
			if len(batch.Body)+len(b.held.JSON) > batchBytes {
				break
			}
			batch.Body, line = append(batch.Body, ",\n"...), line+1
		}
		batch.starts, batch.origins = append(batch.starts, line), append(batch.origins, b.held.Line)
		batch.Body, line = b.appendRanked(batch.Body, b.held.JSON), line+strings.Count(b.held.JSON, "\n")
	}
	if b.err != nil && (len(batch.starts) == 0 || !errors.Is(b.err, io.EOF)) {
		return nil, b.err
	}
	b.remember()
	batch.Body = append(batch.Body, ']')
	return batch, nil
}

// hold reads the next event, unless one is held already.
func (b *Batcher) hold() bool {
	if b.held == nil && b.err == nil {
		var next Event
		if next, b.err = b.reader.Next(); b.err == nil {
			b.held = &next
		}
	}
	return b.held != nil
}

func (b *Batcher) count(key digest) int { return max(b.recent[key], b.older[key]) }

func (b *Batcher) appendRanked(body []byte, object string) []byte {
	start := len(body)
	body = append(body, object...)
	sum := sha256.Sum256(body[start:])
	key := digest(sum[:])
	b.current = append(b.current, key)
	members := strings.TrimLeft(object[1:], " \t\r\n")
	if b.count(key) == 0 || members == "}" || isOTLP(object) {
		return body
	}
	body = strconv.AppendInt(append(body[:start], `{"`+event.RankAttribute+`":`...), int64(b.count(key)), 10)
	return append(append(body, ','), object[1:]...)
}

func (b *Batcher) remember() {
	if len(b.recent) >= rememberedEvents {
		clear(b.older)
		if b.recent, b.older = b.older, b.recent; b.recent == nil {
			b.recent = map[digest]int{}
		}
	}
	for _, key := range b.current {
		b.recent[key] = b.count(key) + 1
	}
	b.current = b.current[:0]
}
