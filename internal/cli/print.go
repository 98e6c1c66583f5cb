package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dsweep/dsweep/internal/base/plain"
)

func newTable(out io.Writer, heading string) *tabwriter.Writer {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, heading)
	return table
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func printRows[T any](out io.Writer, heading string, items []T, limit int, row func(T) []any) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintln(out)
	table := newTable(out, heading)
	for _, item := range items[:min(len(items), limit)] {
		var cells []string
		for _, value := range row(item) {
			cells = append(cells, plain.Line(fmt.Sprint(value)))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush()
	if len(items) > limit {
		fmt.Fprintf(out, "and %d more; --json lists them all\n", len(items)-limit)
	}
}

func printLog(out io.Writer, log string) {
	for line := range strings.Lines(log) {
		fmt.Fprintln(out, "        |", strings.TrimRight(line, "\n"))
	}
}

func printMetrics(out io.Writer, indent string, metrics map[string]float64) {
	for _, name := range slices.Sorted(maps.Keys(metrics)) {
		fmt.Fprintf(out, "%s%-18s %v\n", indent, name, metrics[name])
	}
}
