package normalize

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/auditcol/auditcol/internal/event"
	"github.com/auditcol/auditcol/internal/tree"
	"github.com/auditcol/auditcol/internal/words"
)

func normalized(t *testing.T, record string) *event.Event {
	t.Helper()
	var arena tree.Arena
	attributes, err := arena.Parse(record, event.TextLimits)
	require.NoError(t, err)
	var e event.Event
	n := New(BuiltIn(), &arena)
	hints, err := n.Map(&e, attributes, nil)
	require.NoError(t, err)
	n.Derive(&e, hints)
	return &e
}

func actionRows(tb testing.TB, name string) (rows [][]string) {
	tb.Helper()
	text, err := os.ReadFile("testdata/" + name)
	require.NoError(tb, err)
	for line := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
		if !strings.HasPrefix(line, "#") {
			rows = append(rows, strings.Split(line, "\t"))
		}
	}
	require.NotEmpty(tb, rows)
	return rows
}

func TestEveryListedActionIsNormalized(t *testing.T) {
	for _, row := range append(actionRows(t, "actions.tsv"), actionRows(t, "spellings.tsv")...) {
		t.Run(strings.Join(row[:3], " "), func(t *testing.T) {
			e := normalized(t, `{"audit.action":"`+row[0]+`","audit.target.type":"`+row[1]+`","audit.outcome":"`+row[2]+`"}`)
			got := []string{e.Text[event.Action], e.Text[event.Operation], e.Text[event.Category], e.Text[event.Outcome]}
			assert.Equal(t, row[3:], got)
			assert.Equal(t, row[0], e.Text[event.OriginalAction])
			assert.Equal(t, row[5] == other, e.Flags&event.UnknownAction != 0)
		})
	}
}

// A query passes an operation through the grammar again, and must find what was stored.
func TestAnOperationNormalizesToItself(t *testing.T) {
	for _, row := range actionRows(t, "actions.tsv") {
		assert.Equal(t, row[4], normalized(t, `{"audit.action":"`+row[4]+`"}`).Text[event.Operation])
	}
}

func TestEverySpellingGivesItsVerbInEveryStyle(t *testing.T) {
	for _, v := range verbs {
		for phrase := range strings.FieldsSeq(v.spellings + " " + v.nouns + " " + v.pasts) {
			for _, action := range []string{"widget." + phrase, strings.ToUpper(phrase) + "_WIDGET", strings.ReplaceAll(phrase, "_", " ") + "Widget"} {
				m := understand(action, "")
				assert.Equal(t, v.code, m.verb, action)
				assert.Equal(t, v.past, strings.TrimPrefix(m.operation, "WIDGET_"), action)
			}
		}
	}
}

func TestASignOfFailureOverridesTheImpliedSuccess(t *testing.T) {
	assert.Equal(t, event.Failure, normalized(t, `{"audit.action":"delete","audit.reason":"locked"}`).Text[event.Outcome])
	assert.Equal(t, event.Success, normalized(t, `{"audit.action":"delete","audit.reason":"asked","audit.outcome":"OK"}`).Text[event.Outcome])

	e := event.Event{Text: [event.FieldCount]string{event.OriginalAction: "delete"}}
	New(BuiltIn(), &tree.Arena{}).Derive(&e, &Hints{Severe: true})
	assert.Equal(t, event.Failure, e.Text[event.Outcome])
}

func FuzzActionGivesAnOperationInUpperSnake(f *testing.F) {
	for _, row := range actionRows(f, "spellings.tsv") {
		f.Add(row[0], row[1])
	}
	f.Fuzz(func(t *testing.T, action, targetType string) {
		m := understand(strings.ToValidUTF8(action, "?"), strings.ToValidUTF8(targetType, "?"))
		require.NotEmpty(t, m.operation)
		require.NotEmpty(t, m.category)
		require.Equal(t, m.operation, words.UpperSnake(m.operation))
	})
}
