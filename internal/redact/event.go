package redact

import (
	"slices"
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
)

// subject is what an event is about. A bare "newValue" is a secret if the subject is one.
type subject struct {
	// isSecret says that the target's type is a kind of secret, such as API_KEY.
	isSecret           bool
	isKubernetesSecret bool
	// names may name a secret: the target's name and id, and the noun of the operation.
	// Most events never need them judged.
	names   [3]string
	judged  bool
	secrecy secrecy
}

func (s *Stripper) subjectSecrecy() secrecy {
	about := &s.subject
	if !about.judged {
		about.judged = true
		if about.isSecret || slices.ContainsFunc(about.names[:], func(name string) bool { return s.scan.judge(name).secrecy > likely }) {
			about.secrecy = secret
		}
	}
	return about.secrecy
}

// Fields strips e's text fields and groups.
func (s *Stripper) Fields(e *event.Event) {
	for field, text := range e.Text {
		if len(text) >= shortestSecret && event.Field(field) != event.TraceID && event.Field(field) != event.SpanID {
			e.Text[field] = s.Text(e, event.Fields[field].Stored, text)
		}
	}
	for i, group := range e.Groups {
		e.Groups[i] = s.Text(e, event.Groups.Stored, group)
	}
}

// Payload strips one of e's payloads in place. e's action must be normalized.
func (s *Stripper) Payload(e *event.Event, payload event.Payload) {
	n := e.Payload[payload]
	if n == nil {
		return
	}
	operation, targetType := e.Text[event.Operation], e.Text[event.TargetType]
	noun := operation[:max(0, strings.LastIndexByte(operation, '_'))]
	s.subject = subject{
		isSecret:           s.judge(targetType).secrecy == secret,
		isKubernetesSecret: targetType == "SECRETS" || targetType == "SECRET",
		names:              [...]string{e.Text[event.TargetName], e.Text[event.TargetID], noun},
	}
	var v verdict
	if n.Kind != tree.Object && payload != event.Changes {
		v = verdict{s.subjectSecrecy(), RuleContent}
	}
	s.start(e, event.Payloads[payload].Stored, n, v)
}

// Listed strips the redactions themselves, since a sender may have written them.
func (s *Stripper) Listed(e *event.Event) {
	for i, redaction := range e.Redactions {
		e.Redactions[i] = event.Redaction{Path: s.Name(redaction.Path), Rule: s.Name(redaction.Rule)}
	}
}
