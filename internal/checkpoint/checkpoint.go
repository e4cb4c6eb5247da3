// Package checkpoint makes checkpoints of a store, sends them elsewhere, and reads them back.
package checkpoint

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/auditcol/auditcol/internal/seal"
	"github.com/auditcol/auditcol/internal/store"
	"github.com/auditcol/auditcol/internal/trail"
)

// suffix ends the name of each checkpoint in a folder.
const suffix = ".checkpoint"

// Make returns a checkpoint of every chain in a store, whoever signed it. For the chains of this
// process it takes what it knows itself, which no store can hide.
func Make(ctx context.Context, evidence store.Evidence, of *trail.Trail) (*seal.Checkpoint, error) {
	made := &seal.Checkpoint{Time: time.Now().UnixMilli()}
	latest, err := of.Latest(ctx)
	if err != nil {
		return nil, err
	}
	made.Version, made.Policy = latest.Policy.Version, latest.Hash
	listed, err := evidence.Chains(ctx)
	if err != nil {
		return nil, err
	}
	heads := map[seal.Chain]seal.Head{}
	for _, head := range of.Heads() {
		if due, ever := latest.Policy.Due(head.Chain.Partition); !ever || due.After(time.Now()) {
			heads[head.Chain] = head
		}
	}
	for text, number := range listed {
		if chain, ok := seal.ParseChain(text); ok && heads[chain].Number == 0 {
			if head, err := headOf(ctx, evidence, chain, number); err != nil {
				return nil, err
			} else if head.Number > 0 {
				heads[chain] = head
			}
		}
	}
	made.Heads = slices.SortedFunc(maps.Values(heads), func(x, y seal.Head) int { return cmp.Compare(x.Chain.String(), y.Chain.String()) })
	return made, nil
}

// headOf looks past the number that a search gave, which is a moment old. A seal that is not
// sound is for a verifier to report.
func headOf(ctx context.Context, evidence store.Evidence, chain seal.Chain, number int64) (head seal.Head, err error) {
	const ahead = 16
	records, err := evidence.Seals(ctx, chain, max(1, number), ahead)
	for _, record := range records {
		if signed, err := seal.Read(record.Body); err == nil && signed.Chain == chain && signed.Number == record.Number {
			head = signed.Head()
		}
	}
	return head, err
}

// Read reads the checkpoint in a file, or each that a collector has written to a folder, and keeps
// of them what a verifier needs.
func Read(path string, keys seal.Keys) (read []*seal.Checkpoint, err error) {
	paths := []string{path}
	if files, err := os.ReadDir(path); err == nil {
		paths = nil
		for _, file := range files {
			if strings.HasSuffix(file.Name(), suffix) {
				paths = append(paths, filepath.Join(path, file.Name()))
			}
		}
		if len(paths) == 0 {
			return nil, fmt.Errorf("the folder %s has no file named *%s", path, suffix)
		}
	}
	highest := map[seal.Chain]int64{}
	for _, path := range slices.Backward(paths) {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		// Mail and editors change line ends, and a shell drops the last.
		signed := strings.TrimSpace(strings.ReplaceAll(strings.TrimPrefix(string(content), "\uFEFF"), "\r\n", "\n")) + "\n"
		one, err := seal.ReadCheckpoint(signed, keys)
		if err != nil {
			return nil, fmt.Errorf("the checkpoint %s %w", path, err)
		}
		var further []seal.Head
		for _, head := range one.Heads {
			if head.Number > highest[head.Chain] {
				highest[head.Chain], further = head.Number, append(further, head)
			}
		}
		one.Heads, read = further, append(read, one)
	}
	return read, nil
}
