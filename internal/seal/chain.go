package seal

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/auditcol/auditcol/internal/retention"
)

var validWriter = regexp.MustCompile(`^[a-z0-9]{1,32}$`)

// Chain names the seals that one process made for one partition under one version of the retention
// policy. So a chain needs no state that outlasts a process, and expires as a whole.
type Chain struct {
	Partition retention.Partition
	Policy    int
	Writer    string
}

func (c Chain) String() string { return fmt.Sprintf("%s:%d:%s", c.Partition, c.Policy, c.Writer) }

// ParseChain reads what String writes.
func ParseChain(text string) (Chain, bool) {
	parts := strings.Split(text, ":")
	if len(parts) != 3 {
		return Chain{}, false
	}
	partition, ok := retention.ParsePartition(parts[0])
	chain := Chain{Partition: partition, Policy: int(number(parts[1])), Writer: parts[2]}
	return chain, ok && retention.IsClassName(partition.Class) && validWriter.MatchString(chain.Writer) && chain.String() == text
}

// Head says that a chain has a seal of that number and hash.
type Head struct {
	Chain  Chain
	Number int64
	Hash   Hash
}

func writeHeads(text *strings.Builder, heads []Head) {
	for _, head := range heads {
		fmt.Fprintf(text, "head %s %d %s\n", head.Chain, head.Number, head.Hash)
	}
}

func (l *lines) heads() (heads []Head) {
	for l.has("head") {
		values := l.next("head", 3)
		if chain, ok := ParseChain(values[0]); ok && number(values[1]) > 0 {
			heads = append(heads, Head{Chain: chain, Number: number(values[1]), Hash: hash(values[2])})
		}
	}
	return heads
}
