package tree

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

func TestEveryByteIsJudgedRightAtEveryPlaceInATextOfEveryLength(t *testing.T) {
	for _, filler := range []string{"a", " ", "é"} {
		for length := range 70 {
			for at := range length {
				for c := range 256 {
					bytes := []byte(strings.Repeat(filler, length)[:length])
					bytes[at] = byte(c)
					text, plain := string(bytes), length
					if c < ' ' || c == '"' || c == '\\' {
						plain = at
					}
					if IsValid(text) != utf8.ValidString(text) || plainLength(text) != plain {
						require.Failf(t, "misjudged", "%q", text)
					}
				}
			}
		}
	}
}
