package tree

import (
	"encoding/base64"
	"encoding/binary"
	"math/bits"
)

// Append appends n as compact JSON. A nil n is null.
func Append(dst []byte, n *Node) []byte {
	if n == nil {
		return append(dst, "null"...)
	}
	switch n.Kind {
	case Bool, Number:
		return append(dst, n.Text...)
	case String:
		return AppendString(dst, n.Text)
	case Bytes:
		return append(base64.StdEncoding.AppendEncode(append(dst, '"'), []byte(n.Text)), '"')
	case Array:
		dst = append(dst, '[')
		for i, kid := range n.Kids {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = Append(dst, kid)
		}
		return append(dst, ']')
	case Object:
		dst = append(dst, '{')
		for i, kid := range n.Kids {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = Append(append(AppendString(dst, kid.Key), ':'), kid)
		}
		return append(dst, '}')
	default:
		return append(dst, "null"...)
	}
}

// AppendString appends valid UTF-8 as a JSON string.
func AppendString(dst []byte, text string) []byte {
	return append(AppendEscaped(append(dst, '"'), text), '"')
}

// plainLength returns how many bytes at the start of text stand for themselves in a JSON string.
// It tests eight at a time, with the usual test for a zero byte in a word.
func plainLength(text string) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	at := 0
	for ; at+8 <= len(text); at += 8 {
		word := binary.LittleEndian.Uint64([]byte(text[at : at+8]))
		if special := ((word - ' '*ones) | ((word ^ '"'*ones) - ones) | ((word ^ '\\'*ones) - ones)) &^ word & highs; special != 0 {
			return at + bits.TrailingZeros64(special)/8
		}
	}
	for at < len(text) && text[at] >= ' ' && text[at] != '"' && text[at] != '\\' {
		at++
	}
	return at
}

// AppendEscaped appends valid UTF-8 as the inside of a JSON string.
func AppendEscaped(dst []byte, text string) []byte {
	const hex = "0123456789abcdef"
	for {
		plain := plainLength(text)
		if dst = append(dst, text[:plain]...); plain == len(text) {
			return dst
		}
		switch c := text[plain]; c {
		case '"', '\\':
			dst = append(dst, '\\', c)
		case '\n':
			dst = append(dst, '\\', 'n')
		case '\r':
			dst = append(dst, '\\', 'r')
		case '\t':
			dst = append(dst, '\\', 't')
		default:
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
		text = text[plain+1:]
	}
}
