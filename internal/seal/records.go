package seal

import (
	"crypto/sha256"
	"math/bits"

	"golang.org/x/mod/sumdb/tlog"

	"github.com/auditcol/auditcol/internal/event"
)

// Tenant stands for a tenant's name, so that a verifier can tell whether a hold covered a record that is gone.
type Tenant [8]byte

// TenantOf returns the Tenant of a name, which is empty for a system event.
func TenantOf(name string) Tenant {
	sum := sha256.Sum256([]byte(name))
	return Tenant(sum[:])
}

// Digest returns the digest of a document as it is stored.
func Digest(document []byte) Hash { return sha256.Sum256(document) }

// Record is what a seal says of one event.
type Record struct {
	ID     event.ID
	Tenant Tenant
	Digest Hash
}

// RecordBytes is the size of one in Records.
const RecordBytes = len(event.ID{}) + len(Tenant{}) + len(Hash{})

// Records are the leaves of a seal's Merkle tree, one after another.
type Records []byte

// Append adds a record.
func (r Records) Append(record Record) Records {
	return append(append(append(r, record.ID[:]...), record.Tenant[:]...), record.Digest[:]...)
}

// Len returns how many there are.
func (r Records) Len() int { return len(r) / RecordBytes }

// Leaf returns the bytes of one.
func (r Records) Leaf(i int) []byte { return r[i*RecordBytes:][:RecordBytes] }

// At returns one.
func (r Records) At(i int) Record {
	leaf := r.Leaf(i)
	return Record{ID: event.ID(leaf), Tenant: Tenant(leaf[len(event.ID{}):]), Digest: Hash(leaf[RecordBytes-len(Hash{}):])}
}

// Root returns the hash of their tree, as RFC 6962 defines it.
func (r Records) Root() Hash {
	switch count := r.Len(); count {
	case 0:
		return sha256.Sum256(nil)
	case 1:
		return tlog.RecordHash(r)
	default:
		left := RecordBytes << (bits.Len(uint(count-1)) - 1)
		return tlog.NodeHash(r[:left].Root(), r[left:].Root())
	}
}

// Path returns the hashes that prove one to be in the tree, and show nothing of the others.
func (r Records) Path(i int) (tlog.RecordProof, error) {
	var stored []Hash
	read := tlog.HashReaderFunc(func(indexes []int64) (hashes []Hash, _ error) {
		for _, index := range indexes {
			hashes = append(hashes, stored[index])
		}
		return hashes, nil
	})
	for n := range r.Len() {
		more, err := tlog.StoredHashes(int64(n), r.Leaf(n), read)
		if err != nil {
			return nil, err
		}
		stored = append(stored, more...)
	}
	return tlog.ProveRecord(int64(r.Len()), int64(i), read)
}
