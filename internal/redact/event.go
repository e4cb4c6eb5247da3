package redact

import (
	"strings"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
)

// subject is what an event is about. A bare "newValue" is a secret if the subject is one.
type subject struct {
	// isSecret says that the target's type is a kind of secret, such as API_KEY.
	isSecret bool
	// names may name a secret: the target's name and id, and the noun of the operation.
	names [3]string
}

func (s *Stripper) subjectSecrecy() secrecy {
	for _, name := range s.subject.names {
		if s.subject.isSecret || s.judge(name).secrecy > likely {
			return secret
		}
	}
	return open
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
	operation := e.Text[event.Operation]
	noun := operation[:max(0, strings.LastIndexByte(operation, '_'))]
	s.subject = subject{
		isSecret: s.judge(e.Text[event.TargetType]).secrecy == secret,
		names:    [...]string{e.Text[event.TargetName], e.Text[event.TargetID], noun},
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
