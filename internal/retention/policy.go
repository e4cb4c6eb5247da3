package retention

import (
	"cmp"
	"slices"
	"time"
)

// Settings are a policy as it is written and stored. Revise checks them.
type Settings struct {
	// Classes are by name. One of the form "90d" exists without being listed.
	Classes map[string]ClassSettings `json:"classes"`
	// Rules give new events their class. The first that matches wins.
	Rules []Rule `json:"rules"`
	Holds []Hold `json:"holds"`
}

// ClassSettings describe a class.
type ClassSettings struct {
	// Keep is such as "30d", "7y" or "forever".
	Keep string `json:"keep"`
	// Period is "day" or "month". It never changes.
	Period string `json:"period,omitempty"`
}

// Rule matches the events that have its tenant and its category. What is empty matches all.
type Rule struct {
	Tenant   string `json:"tenant,omitempty"`
	Category string `json:"category,omitempty"`
	Class    string `json:"class"`
}

// Hold stops the deletion of every partition that has an event of its tenant in its time range.
// What is empty sets no bound.
type Hold struct {
	Name   string `json:"name"`
	Tenant string `json:"tenant,omitempty"`
	// From and To are days or times, both included.
	From   string `json:"from,omitempty"`
	To     string `json:"to,omitempty"`
	Reason string `json:"reason,omitempty"`

	first, last time.Time
}

// Range returns the bounds of a hold of a Policy. Each is zero if there is none.
func (h Hold) Range() (first, last time.Time) { return h.first, h.last }

// SurelyCovers reports whether a time is in the range. One that is zero is not known.
func (h Hold) SurelyCovers(when time.Time) bool {
	if when.IsZero() {
		return h.first.IsZero() && h.last.IsZero()
	}
	return (h.first.IsZero() || when.UnixMilli() >= h.first.UnixMilli()) && (h.last.IsZero() || when.UnixMilli() <= h.last.UnixMilli())
}

func (h Hold) includes(other Hold) bool {
	return (h.Tenant == "" || h.Tenant == other.Tenant) && !h.first.After(other.first) &&
		(h.last.IsZero() || (!other.last.IsZero() && !h.last.Before(other.last)))
}

// Policy is a version of the settings that was checked. It never changes.
type Policy struct {
	// Version is 0 until the first change.
	Version int
	Settings

	classes map[string]Class
	// rulesOf has the rules that can match a tenant, in order. Those under "" match any.
	rulesOf map[string][]Rule
}

// Initial is the policy of a store whose retention was never changed.
var Initial, _ = Restore(0, Settings{})

// Class returns the class of that name.
func (p *Policy) Class(name string) (Class, bool) {
	if class, listed := p.classes[name]; listed {
		return class, true
	}
	class, err := ParseClass(name)
	return class, err == nil
}

// ClassOf returns the class of a new event: that of the first rule that matches, else fallback as
// this policy has it.
func (p *Policy) ClassOf(tenant, category string, fallback Class) Class {
	rules, own := p.rulesOf[tenant]
	if !own {
		rules = p.rulesOf[""]
	}
	for _, rule := range rules {
		if rule.Category == "" || rule.Category == category {
			class, _ := p.Class(rule.Class) // Revise has checked it.
			return class
		}
	}
	return cmp.Or(p.classes[fallback.Name], fallback)
}

// Due returns when a partition may be deleted, unless it is held: its period's end plus its class's
// retention. ever is false if its class is kept for ever, or is not known.
func (p *Policy) Due(partition Partition) (due time.Time, ever bool) {
	class, _ := p.Class(partition.Class) // The zero class is kept for ever.
	return class.keep.expiry(partition.End())
}

// HoldsPeriod reports whether the range of any hold, of whatever tenant, overlaps a partition's period.
func (p *Policy) HoldsPeriod(partition Partition) bool {
	return slices.ContainsFunc(p.Holds, func(h Hold) bool {
		return h.first.Before(partition.End()) && (h.last.IsZero() || !h.last.Before(partition.Start()))
	})
}

// Weakens returns what p keeps for less long than before did: classes that are shorter, and holds
// that are lifted or narrowed.
func (p *Policy) Weakens(before *Policy) (classes, holds []string) {
	for _, listed := range [...]map[string]Class{p.classes, before.classes} {
		for name := range listed {
			now, _ := p.Class(name)
			if was, existed := before.Class(name); existed && now.keep.mayEndBefore(was.keep) {
				classes = append(classes, name)
			}
		}
	}
	for _, was := range before.Holds {
		if !slices.ContainsFunc(p.Holds, func(now Hold) bool { return now.includes(was) }) {
			holds = append(holds, was.Name)
		}
	}
	slices.Sort(classes)
	return slices.Compact(classes), holds
}
