package normalize

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var times = map[string]string{
	"2026-12-11T09:00:00.1234567+01:00": "2026-12-11T08:00:00.1234567Z",
	"2026-12-11t09:00:00z":              "2026-12-11T09:00:00Z",
	"2026-12-12 10:02:00+00":            "2026-12-12T10:02:00Z",
	"2026-12-12 10:02:00.5 -0530":       "2026-12-12T15:32:00.5Z",
	"2026-12-12 10:02:00 +0000 UTC":     "2026-12-12T10:02:00Z",
	"2026-12-12 10:02:00":               "2026-12-12T10:02:00Z",
	"2026-12-12":                        "2026-12-12T00:00:00Z",
	"1969-07-20T20:17:00Z":              "1969-07-20T20:17:00Z",
	"2026/12/12 10:02:00":               "2026-12-12T10:02:00Z",
	"Sat, 12 Dec 2026 10:02:00 GMT":     "2026-12-12T10:02:00Z",
	"12 Dec 2026 10:02:00":              "2026-12-12T10:02:00Z",
	"1797000060":                        "2026-12-11T14:41:00Z",
	"1797000060.25":                     "2026-12-11T14:41:00.25Z",
	"1797000060123":                     "2026-12-11T14:41:00.123Z",
	"1.797000060123e12":                 "2026-12-11T14:41:00.123Z",
	"1797000060123456":                  "2026-12-11T14:41:00.123456Z",
	"1797000060123456789":               "2026-12-11T14:41:00.123456789Z",
	"20261201100005":                    "2026-12-01T10:00:05Z",
	"202612011000":                      "2026-12-01T10:00:00Z",

	"639317160000000000": "", "134405928000000000": "",
	"": "", "0": "", "20261212": "", "03/04/2026": "", "yesterday": "", "2026-02-30T00:00:00Z": "",
	"0001-01-01T00:00:00Z": "", "9999-12-31T23:59:59-01:00": "", "1e300": "", "1.797E+12": "", "Sat, 12 Dec 2026 10:02:00 CST": "",
}

func TestTimesAreReadExactlyOrNotAtAll(t *testing.T) {
	for text, want := range times {
		when, ok := readTime(text, 0)
		if assert.Equal(t, want != "", ok, text) && ok {
			assert.Equal(t, want, when.Format(time.RFC3339Nano), text)
		}
	}
}

func TestAStatedUnitIsNotGuessed(t *testing.T) {
	when, ok := readTime("1797000060", time.Millisecond)
	require.True(t, ok)
	assert.Equal(t, "1970-01-21T19:10:00.06Z", when.Format(time.RFC3339Nano))
}

func FuzzTimeThatIsReadCanBeWritten(f *testing.F) {
	for text := range times {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if when, ok := readTime(text, 0); ok {
			again, ok := readTime(when.Format(time.RFC3339Nano), 0)
			require.True(t, ok)
			require.Equal(t, when, again)
		}
	})
}
