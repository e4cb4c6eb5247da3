package normalize

import (
	"bytes"
	"embed"
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/auditcol/auditcol/internal/event"
)

// Shape describes how one kind of source writes its events. docs/shapes.md is its manual.
//
// Paths are separated by dots and match keys in any letter style, nested or flattened. "0" is
// the first element of a list.
type Shape struct {
	Name string `mapstructure:"name" yaml:"name"`
	// Requires are paths that all of its events have, AnyOf paths of which each has one, and When
	// patterns that the values at paths match.
	Requires []string          `mapstructure:"requires" yaml:"requires"`
	AnyOf    []string          `mapstructure:"any_of"   yaml:"any_of"`
	When     map[string]string `mapstructure:"when"     yaml:"when"`
	// OrInside says that some of its events hold their fields as text: JSON, or the form `a=1, b="2"`.
	OrInside *Inside `mapstructure:"or_inside" yaml:"or_inside"`
	Fields   []Row   `mapstructure:"fields"      yaml:"fields"`
	// CommonFields adds the rows of common.yaml after its own.
	CommonFields bool `mapstructure:"common_fields" yaml:"common_fields"`
	// KeepNested leaves nested values in details as well, so that the source's objects stay whole.
	KeepNested bool `mapstructure:"keep_nested" yaml:"keep_nested"`
	// Outcome holds unless a field, a reason or the action says otherwise.
	Outcome string `mapstructure:"outcome" yaml:"outcome"`
	// NoValue is what the source writes where it has no value.
	NoValue []string `mapstructure:"no_value" yaml:"no_value"`
	// Change is the paths of the key, the old value and the new value of a single change.
	Change []string `mapstructure:"change" yaml:"change"`
	// FlagMissingBefore flags an update that has only its new state.
	FlagMissingBefore bool `mapstructure:"flag_missing_before" yaml:"flag_missing_before"`
}

// Inside names a text that holds fields, and the records in which it does.
type Inside struct {
	Path string            `mapstructure:"path" yaml:"path"`
	When map[string]string `mapstructure:"when" yaml:"when"`
}

// Row moves the value at a path into a field. The first row that has a value for a field sets
// it. A value that is not used, or of which only a part is, stays in details.
type Row struct {
	// To is a field's stored name, "reads_as" for what the grammar reads in the place of the
	// action, or "nowhere" to drop the value.
	To   string `mapstructure:"to"   yaml:"to"`
	From string `mapstructure:"from" yaml:"from"`
	// When skips the row unless the values at these paths match. An absent value is empty.
	When map[string]string `mapstructure:"when" yaml:"when"`
	// Pattern skips the row unless the value matches. The match, or its first group, is what is taken.
	Pattern string `mapstructure:"pattern" yaml:"pattern"`
	// Value is taken in the place of the value.
	Value string `mapstructure:"value" yaml:"value"`
	// Under is a path whose value goes in front, with a slash.
	Under string `mapstructure:"under" yaml:"under"`
	// Singular makes a plural singular.
	Singular bool `mapstructure:"singular" yaml:"singular"`
	// Type is the type of target that the row names. It is skipped if the target has another.
	Type string `mapstructure:"type" yaml:"type"`
	// Unit is that of a time that is a number: s, ms, us or ns. With none, the number's size decides.
	Unit string `mapstructure:"unit" yaml:"unit"`
	// Otherwise is the outcome for a word that is not known.
	Otherwise string `mapstructure:"otherwise" yaml:"otherwise"`
	// Keep leaves the value in details as well.
	Keep bool `mapstructure:"keep" yaml:"keep"`
	// OnFailure skips the row unless the outcome is a failure or an error.
	OnFailure bool `mapstructure:"on_failure" yaml:"on_failure"`
	// SoleUser skips the row if other rows named the actor, and user.id is not that actor's:
	// then "user" may well be the target.
	SoleUser bool `mapstructure:"sole_user" yaml:"sole_user"`
}

// The targets of a row that are not fields.
const (
	toReadsAs = "reads_as"
	toNowhere = "nowhere"
	toRank    = "rank"
)

// canonicalRows come before those of any shape.
var canonicalRows = func() []Row {
	rows := []Row{{To: toRank, From: event.RankAttribute}}
	for _, name := range append(event.Fields[:], event.Timestamp, event.Groups, event.Redactions, event.FlagList) {
		if name.Attribute != "" {
			rows = append(rows, Row{To: name.Stored, From: name.Attribute, Otherwise: event.Unknown})
		}
	}
	for _, name := range event.Payloads {
		rows = append(rows, Row{To: name.Stored, From: name.Attribute})
	}
	return rows
}()

// conventionRows come last. Most are OpenTelemetry's semantic conventions.
var conventionRows = []Row{
	{To: "record_id", From: "log.record.uid"},
	{To: "record_id", From: event.DefaultIDAttribute},
	{To: toNowhere, From: event.DefaultIDAttribute},
	{To: "message", From: event.MessageAttribute},
	{To: "trace_id", From: event.TraceIDAttribute},
	{To: "span_id", From: event.SpanIDAttribute},
	{To: "event_name", From: "event.name"},
	{To: "actor.id", From: "user.id", SoleUser: true},
	{To: "actor.id", From: "enduser.id", SoleUser: true},
	{To: "actor.name", From: "user.name", SoleUser: true},
	{To: "actor.name", From: "user.email", SoleUser: true, Keep: true},
	{To: "actor.name", From: "user.full_name", SoleUser: true, Keep: true},
	{To: "actor.type", From: "user.type", SoleUser: true},
}

//go:embed shapes common.yaml
var tables embed.FS

func readTable(path string, into any) error {
	text, err := tables.ReadFile(path)
	if err == nil {
		decoder := yaml.NewDecoder(bytes.NewReader(text))
		decoder.KnownFields(true)
		err = decoder.Decode(into)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func builtInShapes() (shapes []Shape, common []Row, err error) {
	files, err := tables.ReadDir("shapes")
	shapes = make([]Shape, len(files))
	for i := 0; i < len(files) && err == nil; i++ {
		err = readTable("shapes/"+files[i].Name(), &shapes[i])
	}
	if err == nil {
		err = readTable("common.yaml", &common)
	}
	return shapes, common, err
}
