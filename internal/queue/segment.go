package queue

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A segment is named "<number>.v<format>", and is a run of frames:
//
//	4 bytes  frameMark, by which the next frame is found after damage
//	4 bytes  the entry's length, big-endian
//	4 bytes  the CRC-32C of the entry
//	4 bytes  the CRC-32C of the 12 bytes above
//	         the entry
const (
	// Format is the version of the segments and of the entries that the exporter puts in them.
	Format = 1

	frameMark     = "\xffAQ\xfe"
	headerBytes   = 16
	damagedSuffix = ".damaged"
	keptSuffix    = ".kept"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type segment struct {
	path string
	// size is how much is synced, and sealed says that it will not grow. Queue.mu guards both.
	size   int64
	sealed bool
	// done is how much has been delivered. Only the reader uses it and keepAs.
	done int64
	// keepAs, if set, is the name under which the file stays once it is delivered.
	keepAs string
}

func segmentPath(dir string, number uint64) string {
	return filepath.Join(dir, fmt.Sprintf("%020d.v%d", number, Format))
}

// listSegments returns the segments in dir, oldest first, and a number that no file there has.
func listSegments(dir string) (segments []*segment, next uint64, err error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, 0, err
	}
	for _, file := range files {
		digits, suffix, _ := strings.Cut(file.Name(), ".v")
		number, err := strconv.ParseUint(digits, 10, 64)
		if err != nil {
			continue
		}
		next = max(next, number+1)
		format, err := strconv.Atoi(suffix)
		if err != nil {
			continue // A segment that was set aside.
		}
		path := filepath.Join(dir, file.Name())
		if format != Format {
			return nil, 0, fmt.Errorf("%s has format %d, and this release reads format %d; run the release that wrote it", path, format, Format)
		}
		info, err := file.Info()
		if err != nil {
			return nil, 0, err
		}
		segments = append(segments, &segment{path: path, size: info.Size(), sealed: true})
	}
	return segments, next, nil
}

func appendHeader(dst, entry []byte) []byte {
	start := len(dst)
	dst = append(dst, frameMark...)
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(entry)))
	dst = binary.BigEndian.AppendUint32(dst, crc32.Checksum(entry, castagnoli))
	return binary.BigEndian.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli))
}

// readHeader returns the length and the checksum of the entry after a header, if it is one.
func readHeader(header []byte) (length int64, sum uint32, ok bool) {
	ok = bytes.HasPrefix(header, []byte(frameMark)) &&
		crc32.Checksum(header[:12], castagnoli) == binary.BigEndian.Uint32(header[12:])
	return int64(binary.BigEndian.Uint32(header[4:])), binary.BigEndian.Uint32(header[8:]), ok
}
