package auditexporter

import (
	"encoding/binary"
	"errors"
	"time"

	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/prepare"
	"github.com/auditcol/auditcol/internal/retention"
	"github.com/auditcol/auditcol/internal/store"
)

// An entry of the queue is one request, so that a request is kept whole or not at all. It is a
// run of finished documents, in a layout that is part of queue.Format:
//
//	25 bytes  the id
//	 4 bytes  the document's length, big-endian
//	 1 byte   the partition's length
//	          the partition, as text
//	          the document
const (
	idBytes     = len(event.ID{})
	headerBytes = idBytes + 4 + 1

	// keptEntryBytes bounds the buffer that is kept for later requests.
	keptEntryBytes = 8 << 20
)

// finisher turns prepared requests into entries. It is not safe for concurrent use.
type finisher struct {
	reader  prepare.Reader
	encoder event.Encoder
	entry   []byte
	sentBy  string // the key of the request

	partition     retention.Partition
	partitionText string
}

// finish returns the entry for logs, which is valid until the next call.
func (f *finisher) finish(logs plog.Logs, class retention.Class, now time.Time) ([]byte, error) {
	f.encoder.Reset()
	entry := f.entry[:0]
	err := f.reader.Each(logs, func(e *event.Event) error {
		partition, flags := class.Place(e.When(now), now)
		if partition != f.partition {
			f.partition, f.partitionText = partition, partition.String()
		}
		header := len(entry)
		entry = append(append(entry, make([]byte, headerBytes)...), f.partitionText...)
		body := len(entry)

		var id event.ID
		entry, id = f.encoder.Append(entry, e, event.Arrival{At: now, Retention: class.Name, Flags: flags, SentBy: f.sentBy})
		if len(entry) > event.MaxStoredBytes {
			return event.ErrTooMuchStored
		}
		copy(entry[header:], id[:])
		binary.BigEndian.PutUint32(entry[header+idBytes:], uint32(len(entry)-body))
		entry[header+headerBytes-1] = byte(len(f.partitionText))
		return nil
	})
	if cap(entry) <= keptEntryBytes {
		f.entry = entry
	}
	return entry, err
}

var errBadEntry = errors.New("queue: an entry is intact but cannot be read; run the release that wrote it")

// appendDocuments appends the documents of an entry. They share its memory.
func appendDocuments(docs []store.Document, entry []byte) ([]store.Document, error) {
	var partition retention.Partition
	var partitionText string
	for len(entry) > 0 {
		if len(entry) < headerBytes {
			return nil, errBadEntry
		}
		body := headerBytes + int(entry[headerBytes-1])
		end := body + int(binary.BigEndian.Uint32(entry[idBytes:]))
		if end > len(entry) {
			return nil, errBadEntry
		}
		if text := entry[headerBytes:body]; string(text) != partitionText || partitionText == "" {
			var ok bool
			partitionText = string(text)
			if partition, ok = retention.ParsePartition(partitionText); !ok {
				return nil, errBadEntry
			}
		}
		docs = append(docs, store.Document{ID: event.ID(entry), Partition: partition, Body: entry[body:end]})
		entry = entry[end:]
	}
	return docs, nil
}
