// Package demo makes a week of audit events for three tenants, in the shapes of several sources.
package demo

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"time"
)

type object = map[string]any

// user is named for a job. Its address is one of those that are reserved for examples.
type user struct{ id, name, address string }

type tenant struct {
	name string
	// users has the administrator first.
	users    []user
	projects []string
	// busy is how many things its users do in a day.
	busy int
}

func staff(domain, network string, jobs ...string) (users []user) {
	for i, job := range jobs {
		users = append(users, user{fmt.Sprint("u-", i+1), job + "@" + domain + ".example", fmt.Sprint(network, ".", 11+7*i)})
	}
	return users
}

var (
	acme    = tenant{"acme", staff("acme", "198.51.100", "admin", "lead", "backend", "frontend", "design", "qa", "billing"), []string{"checkout", "mobile-app"}, 120}
	globex  = tenant{"globex", staff("globex", "192.0.2", "admin", "ops", "analyst", "support"), []string{"warehouse"}, 60}
	initech = tenant{"initech", staff("initech", "203.0.113", "admin", "controls", "shift"), nil, 25}
)

// week gathers the events that are not after its end.
type week struct {
	*rand.Rand
	end    time.Time
	events []string
}

// Week returns the events of the seven days up to a time, as JSON objects. The same time gives the same events.
func Week(end time.Time) []string {
	w := &week{Rand: rand.New(rand.NewPCG(1, 1)), end: end.UTC().Truncate(time.Millisecond)}
	trackers := []*tracker{{week: w, tenant: acme}, {week: w, tenant: globex}}
	plant := &plant{week: w}
	for day := w.end.Truncate(24*time.Hour).AddDate(0, 0, -7); day.Before(w.end); day = day.AddDate(0, 0, 1) {
		for _, t := range trackers {
			for at, by := range w.workday(t.tenant, day) {
				t.work(at, by)
			}
		}
		for at, by := range w.workday(initech, day) {
			plant.work(at, by)
		}
		w.platform(day)
	}
	w.administration()
	w.breakIn()
	return w.events
}

func (w *week) add(at time.Time, event object) {
	if !at.After(w.end) {
		text, _ := json.Marshal(event) // It holds plain values.
		w.events = append(w.events, string(text))
	}
}

func (w *week) nextID() string { return fmt.Sprint("demo-", len(w.events)+1) }

func pick[T any](w *week, from ...T) T { return from[w.IntN(len(from))] }

// act adds an event in the canonical attributes, which more adds to.
func (w *week) act(at time.Time, in tenant, by user, action string, more object) {
	event := object{
		"audit.record.id": w.nextID(), "audit.timestamp": at, "audit.tenant.id": in.name, "audit.action": action,
		"audit.actor.id": by.id, "audit.actor.name": by.name, "client.address": by.address, "service.name": "tracker",
		"audit.request.id":    fmt.Sprintf("req-%012x", at.UnixMicro()*2654435761&(1<<48-1)),
		"user_agent.original": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
	}
	maps.Copy(event, more)
	w.add(at, event)
}

// about returns the attributes of a target and its states, each of which may be nil.
func about(kind, id, name string, before, after object) object {
	attributes := object{"audit.target.type": kind, "audit.target.id": id, "audit.target.name": name}
	if before != nil {
		attributes["audit.before"] = before
	}
	if after != nil {
		attributes["audit.after"] = after
	}
	return attributes
}
