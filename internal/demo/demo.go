// Package demo makes a few audit events, one or more in each shape that auditcol knows.
package demo

import (
	_ "embed"
	"fmt"
	"strings"
	"text/template"
	"time"

	"go.opentelemetry.io/collector/pdata/plog"
)

//go:embed events.ndjson.tmpl
var events string

// Logs returns the events, dated in the hour before now, as JSON in text bodies.
func Logs(now time.Time) (plog.Logs, error) {
	ago := func(minutes int) time.Time { return now.Add(-time.Duration(minutes) * time.Minute).UTC() }
	parsed, err := template.New("events").Funcs(template.FuncMap{
		"minutesAgo":       func(minutes int) string { return ago(minutes).Format(time.RFC3339) },
		"millisMinutesAgo": func(minutes int) int64 { return ago(minutes).UnixMilli() },
	}).Parse(events)
	var text strings.Builder
	if err == nil {
		err = parsed.Execute(&text, nil)
	}
	if err != nil {
		return plog.Logs{}, fmt.Errorf("demo events: %w", err)
	}

	logs := plog.NewLogs()
	resource := logs.ResourceLogs().AppendEmpty()
	resource.Resource().Attributes().PutStr("service.name", "demo")
	records := resource.ScopeLogs().AppendEmpty().LogRecords()
	for line := range strings.Lines(text.String()) {
		records.AppendEmpty().Body().SetStr(strings.TrimSpace(line))
	}
	return logs, nil
}
