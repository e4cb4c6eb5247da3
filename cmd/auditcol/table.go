package main

import (
	"cmp"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// table prints rows in columns. These only ever widen, so rows that come later line up.
type table struct {
	out    io.Writer
	rows   [][]string
	widths []int
}

func newTable(out io.Writer, names ...string) *table {
	t := &table{out: out, widths: make([]int, len(names))}
	t.add(names...)
	return t
}

// wantsTable reads the flag --output.
func wantsTable(out io.Writer, output string) (bool, error) {
	if output != "" && output != "table" && output != "ndjson" {
		return false, errors.New("--output must be table or ndjson")
	}
	return output == "table" || (output == "" && isTerminal(out)), nil
}

// printable replaces what a terminal would obey, such as escapes and changes of direction.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsGraphic(c) {
			return c
		}
		return utf8.RuneError
	}, text)
}

func (t *table) add(cells ...string) {
	for i, cell := range cells {
		cells[i] = printable(cmp.Or(cell, "-"))
		t.widths[i] = max(t.widths[i], utf8.RuneCountInString(cells[i]))
	}
	t.rows = append(t.rows, cells)
}

func (t *table) flush() error {
	var text strings.Builder
	for _, row := range t.rows {
		for i, cell := range row[:len(row)-1] {
			text.WriteString(cell + strings.Repeat(" ", t.widths[i]-utf8.RuneCountInString(cell)+2))
		}
		text.WriteString(row[len(row)-1] + "\n")
	}
	t.rows = t.rows[:0]
	_, err := io.WriteString(t.out, text.String())
	return err
}
