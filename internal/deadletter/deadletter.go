// Package deadletter keeps the documents that the store refused for their own content.
package deadletter

import (
	"errors"
	"fmt"
	"slices"

	"github.com/auditcol/auditcol/internal/durable"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/tree"
)

// Append adds a document to the file at path, as the line {"partition": ..., "document": ...},
// and returns nil only once it is synced. A document may be added more than once.
func Append(path string, doc store.Document) error {
	file, err := durable.OpenAppend(path)
	if err != nil {
		return fmt.Errorf("dead letters: %w", err)
	}
	// The first line break ends a line that a crash or a full disk cut short.
	line := tree.AppendString([]byte("\n"+`{"partition":`), doc.Partition.String())
	_, err = file.Write(slices.Concat(line, []byte(`,"document":`), doc.Body, []byte("}\n")))
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("dead letters: %w", err)
	}
	return nil
}
