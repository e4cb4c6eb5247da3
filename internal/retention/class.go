// Package retention says in which partition an event belongs, and when a partition is due
// for deletion. It does no I/O.
package retention

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

const (
	// maxDailyDays is the longest retention whose partitions are days rather than months.
	maxDailyDays = 90
	maxDays      = 36_500
)

// Class says how long events are kept.
type Class struct {
	Name string
	// Both are zero for a class that is kept for ever.
	years, days int
}

var named = [...]Class{
	{Name: "development", days: 30},
	{Name: "production", years: 1},
	{Name: "compliance", years: 7},
	{Name: "forever"},
}

// ParseClass returns the class of that name.
func ParseClass(name string) (Class, error) {
	for _, class := range named {
		if class.Name == name {
			return class, nil
		}
	}
	days, err := strconv.Atoi(strings.TrimSuffix(name, "d"))
	if err != nil || days < 1 || days > maxDays || name != strconv.Itoa(days)+"d" {
		return Class{}, errors.New(
			"must be development, production, compliance, forever, or a number of days from 1d to 36500d")
	}
	return Class{Name: name, days: days}, nil
}

// expiry returns when what happened at a time has been kept long enough. Years are calendar years.
func (c Class) expiry(when time.Time) (expiry time.Time, ever bool) {
	return when.AddDate(c.years, 0, c.days), c.years > 0 || c.days > 0
}

func (c Class) daily() bool { return c.days > 0 && c.days <= maxDailyDays }
