package normalize

import (
	"strconv"
	"strings"
	"time"
)

// timeLayouts are tried after the space of SQL's style is made a "T". Each also takes a fraction of a second.
var timeLayouts = [...]string{
	"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02",
}

// namedMonthLayouts cannot mistake the day for the month. Of the names of zones, only UTC and
// GMT are taken, since the others are ambiguous.
var namedMonthLayouts = [...]string{
	time.RFC1123Z, "Mon, 02 Jan 2006 15:04:05 GMT", "2 Jan 2006 15:04:05", "2-Jan-2006 15:04:05", "Jan 2, 2006 15:04:05",
	"Jan 2, 2006, 3:04:05 PM", "Jan 2, 2006 3:04:05 PM", "02/Jan/2006:15:04:05 -0700", "2 Jan 2006", "2-Jan-2006", "Jan 2, 2006",
}

// readTime reads a time in RFC 3339 or SQL's style, where no zone means UTC, or a count since
// 1970 in the given unit. With no unit, the count's size tells seconds from smaller units.
func readTime(text string, unit time.Duration) (time.Time, bool) {
	text = strings.TrimSpace(text)
	var when time.Time
	var ok bool
	if len(text) >= len("2006-01-02") && (text[4] == '-' || text[4] == '/') {
		when, ok = readDate(text)
	} else if compact, isCompact := readCompact(text); isCompact && unit == 0 {
		when, ok = compact, true
	} else if when, ok = readCount(text, unit); !ok {
		when, ok = parseFirst(namedMonthLayouts[:], strings.TrimSuffix(text, " UTC"))
	}
	when = when.UTC()
	return when, ok && when.Year() <= 9999 && when.After(time.Time{})
}

func readDate(text string) (time.Time, bool) {
	if when, err := time.Parse(time.RFC3339, text); err == nil {
		return when, true
	}
	if day := len("2006-01-02"); len(text) > day && text[day] == '/' { // A row's "under" joined a day and a clock.
		text = text[:day] + "T" + text[day+1:]
	}
	text = strings.Replace(strings.TrimSuffix(strings.ToUpper(text), " UTC"), "/", "-", 2)
	text = strings.Replace(strings.Replace(text, " ", "T", 1), " ", "", 1)
	return parseFirst(timeLayouts[:], text)
}

// readCompact reads 20261201100000, which as a count would be centuries away.
func readCompact(text string) (time.Time, bool) {
	if !strings.HasPrefix(text, "20") {
		return time.Time{}, false
	}
	return parseFirst([]string{"20060102150405", "200601021504"}, text)
}

func parseFirst(layouts []string, text string) (time.Time, bool) {
	for _, layout := range layouts {
		if when, err := time.Parse(layout, text); err == nil {
			return when, true
		}
	}
	return time.Time{}, false
}

func readCount(text string, unit time.Duration) (time.Time, bool) {
	if exponent := strings.IndexAny(text, "eE"); exponent >= 0 {
		number, err := strconv.ParseFloat(text, 64)
		// A spreadsheet's 1.797E+12 has lost the digits that matter.
		if err != nil || exponent < len("1.7970000") {
			return time.Time{}, false
		}
		text = strconv.FormatFloat(number, 'f', -1, 64)
	}
	whole, fraction, _ := strings.Cut(text, ".")
	count, err := strconv.ParseInt(whole, 10, 64)
	billionths, fractionErr := strconv.ParseUint((fraction + "000000000")[:9], 10, 32)
	// Smaller counts are years, dates such as 20260102, or a zero that stands for "no time".
	const least, mostSeconds = 100_000_000, 100_000_000_000
	if err != nil || fractionErr != nil || count < least {
		return time.Time{}, false
	}
	if unit == 0 {
		// Windows and .NET count ticks from other years. As nanoseconds, they fall before 1992.
		if count >= 1e16 && count < 7e17 {
			return time.Time{}, false
		}
		unit = time.Second
		for size := count; size >= mostSeconds && unit > time.Nanosecond; size /= 1000 {
			unit /= 1000
		}
	}
	perSecond := int64(time.Second / unit)
	if count/perSecond >= 10*mostSeconds {
		return time.Time{}, false
	}
	return time.Unix(count/perSecond, count%perSecond*int64(unit)+int64(billionths)/perSecond), true
}
