// Package retention says in which partition an event belongs, and when a partition is due
// for deletion. It does no I/O.
package retention

import (
	"errors"
	"strconv"
	"time"
)

const (
	// maxDailyDays is the longest retention whose partitions are days rather than months.
	maxDailyDays = 90
	maxDays      = 36_500
	maxYears     = 100

	forever = "forever"
)

// term is how long events are kept. Years are calendar years. Both are zero for ever.
type term struct{ years, days int }

func parseTerm(text string) (term, bool) {
	if text == forever || text == "" {
		return term{}, text == forever
	}
	count, _ := strconv.Atoi(text[:len(text)-1]) // What is no number does not read back as it was written.
	read := term{days: count}
	if text[len(text)-1] == 'y' {
		read = term{years: count}
	}
	return read, count > 0 && read.days <= maxDays && read.years <= maxYears && read.String() == text
}

func (t term) String() string {
	switch {
	case t.years > 0:
		return strconv.Itoa(t.years) + "y"
	case t.days > 0:
		return strconv.Itoa(t.days) + "d"
	}
	return forever
}

// expiry returns when what happened at a time has been kept long enough.
func (t term) expiry(when time.Time) (expiry time.Time, ever bool) {
	return when.AddDate(t.years, 0, t.days), t != term{}
}

// mayEndBefore reports whether t, from some day on, ends sooner than other.
func (t term) mayEndBefore(other term) bool {
	switch {
	case t == term{} || other == term{}:
		return t != term{}
	case t.years > 0 && other.years > 0:
		return t.years < other.years
	}
	return t.days+365*t.years < other.days+365*other.years+(other.years+3)/4
}

func (t term) suitsDays() bool { return t.days > 0 && t.days <= maxDailyDays }

// Class says how long events are kept, and whether its partitions are days or months.
type Class struct {
	Name  string
	keep  term
	daily bool
}

var named = [...]Class{
	{Name: "development", keep: term{days: 30}, daily: true},
	{Name: "production", keep: term{years: 1}},
	{Name: "compliance", keep: term{years: 7}},
	{Name: forever},
}

// ParseClass returns the built-in class of that name, as it is until a Policy changes it.
func ParseClass(name string) (Class, error) {
	for _, class := range named {
		if class.Name == name {
			return class, nil
		}
	}
	keep, ok := parseTerm(name)
	if !ok || keep.days == 0 {
		return Class{}, errors.New(
			"must be development, production, compliance, forever, or a number of days from 1d to 36500d")
	}
	return Class{Name: name, keep: keep, daily: keep.suitsDays()}, nil
}
