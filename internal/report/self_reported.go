package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

// selfReported lists the metrics that a grid's methods measured themselves, each
// with the columns that have it: all of them, or those that were asked for.
func (r *Report) selfReported(grid *summary.Grid) []series {
	columns := map[string][]int{}
	for c := range grid.Columns {
		for _, metric := range grid.SelfReported(c) {
			if len(r.Metrics) == 0 || slices.Contains(r.Metrics, metric) {
				columns[metric] = append(columns[metric], c)
			}
		}
	}
	var list []series
	for _, metric := range slices.Sorted(maps.Keys(columns)) {
		list = append(list, series{metric, columns[metric]})
	}
	return list
}

// selfReportedTable has a line for each metric, method and point, because
// methods seldom share their metrics or the sizes of them.
func (p gridReport) selfReportedTable() table.Table {
	t := table.Table{
		Name: p.name("self-reported"), Caption: p.caption("Self-reported metrics", p.spread()+" of n trials"),
		Keys: len(p.Axes) + 2, Header: slices.Concat([]string{"metric", "method"}, axisNames(p.Axes), []string{"self-reported", "n"}),
		Notes: []string{"The methods measured these themselves. They are not checked, and not ranked."},
	}
	for _, s := range p.own {
		rows := p.shownRows(s.metric, s.columns)
		numbers := p.formatFor(rows)
		var group []table.Row
		for i, c := range s.columns {
			for _, row := range rows {
				keys := append([]string{strings.TrimPrefix(s.metric, task.SelfReported), p.Columns[c].Label}, pointLabels(p.Axes, row.Point)...)
				group = append(group, numbers.line(keys, row.Estimates[i:i+1]))
			}
		}
		t.Groups = append(t.Groups, group)
	}
	return t
}
