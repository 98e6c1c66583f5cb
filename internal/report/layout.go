package report

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

// No more methods, or values of an axis, than this stand side by side.
const maxAcross = 7

// table puts the methods, the last axis or the metrics side by side, by what
// the kind of task prefers and what fits.
func (p gridReport) table(b block) table.Table {
	rows := make([][]summary.Row, len(b.metrics))
	for m, metric := range b.metrics {
		rows[m] = slices.Collect(p.Rows(metric, b.columns, false))
		if p.Points() == 1 {
			rows[m] = rows[m][:1] // the average would repeat it
		}
	}
	t := table.Table{Name: p.name(b.subject()), Caption: p.caption(b)}
	numbers := formatFor(slices.Concat(rows...))
	narrowAxis := len(p.Axes) > 0 && len(p.Axes[len(p.Axes)-1].Values) <= maxAcross
	switch {
	case len(p.Axes) == 0 || len(b.metrics) > 1:
		p.metricsAcross(&t, b, rows, numbers)
	case len(b.columns) <= maxAcross && (b.kind.Layout.MethodsAcross || !narrowAxis):
		p.methodsAcross(&t, b, rows[0], numbers)
	case narrowAxis:
		p.axisAcross(&t, rows[0], numbers)
	default:
		p.metricsAcross(&t, b, rows, numbers)
	}
	if slices.ContainsFunc(slices.Concat(t.Groups...), hasGaps) {
		t.Notes = append(t.Notes, "An average with gaps leaves out the points that have no result, and is not ranked.")
	}
	return t
}

// caption repeats that a sweep is partial, because a table may be copied alone.
func (p gridReport) caption(b block) string {
	subject := b.title()
	if len(b.metrics) == 1 {
		subject = b.titleOf(b.metrics[0])
	}
	caption := fmt.Sprintf("%s, %s: mean ± sd of n trials.", subject, p.Name)
	if b.family.Direction == task.HigherIsBetter {
		caption += " Higher is better."
	}
	if p.Counts.Pending > 0 {
		caption += " Partial."
	}
	return caption
}

func (p gridReport) methodsAcross(t *table.Table, b block, rows []summary.Row, numbers numberFormat) {
	t.Keys = len(p.Axes)
	t.Header = axisNames(p.Axes)
	for _, c := range b.columns {
		t.Header = append(t.Header, p.Columns[c].Label)
	}
	t.Header = append(t.Header, "n")
	var lines []table.Row
	for _, row := range rows {
		lines = append(lines, numbers.line(pointLabels(p.Axes, row.Point), row.Estimates))
	}
	t.Groups = slices.Collect(slices.Chunk(lines, p.Points()))
}

func (p gridReport) metricsAcross(t *table.Table, b block, rows [][]summary.Row, numbers numberFormat) {
	var headings []string
	for _, metric := range b.metrics {
		if _, horizon := p.Metric(metric); horizon > 0 {
			metric = fmt.Sprintf("H = %d", horizon)
		}
		headings = append(headings, metric)
	}
	t.Keys = len(p.Axes) + 1
	t.Header = slices.Concat(axisNames(p.Axes), []string{"method"}, headings, []string{"n"})
	for i, row := range rows[0] {
		across := make([]summary.Row, len(rows))
		for m := range rows {
			across[m] = rows[m][i]
		}
		t.Groups = append(t.Groups, p.methodLines(pointLabels(p.Axes, row.Point), across, numbers))
	}
}

func (p gridReport) axisAcross(t *table.Table, rows []summary.Row, numbers numberFormat) {
	outer, last := p.Axes[:len(p.Axes)-1], p.Axes[len(p.Axes)-1]
	var headings []string
	for i := range last.Values {
		headings = append(headings, setting(last, i))
	}
	if len(outer) > 0 {
		rows = rows[:p.Points()] // an average over several axes has no place here
	} else if p.Points() > 1 {
		headings = append(headings, averageLabel)
	}
	t.Keys = len(outer) + 1
	t.Header = slices.Concat(axisNames(outer), []string{"method"}, headings, []string{"n"})
	for across := range slices.Chunk(rows, len(headings)) {
		t.Groups = append(t.Groups, p.methodLines(pointLabels(outer, len(t.Groups)), across, numbers))
	}
}

// methodLines transposes rows into a line for each method.
func (p gridReport) methodLines(keys []string, across []summary.Row, numbers numberFormat) []table.Row {
	var lines []table.Row
	for i, first := range across[0].Estimates {
		estimates := make([]summary.Estimate, len(across))
		for j, row := range across {
			estimates[j] = row.Estimates[i]
		}
		lines = append(lines, numbers.line(append(slices.Clip(keys), p.Columns[first.Column].Label), estimates))
	}
	return lines
}

// intervalTable gives what the main table leaves out.
func (p gridReport) intervalTable(b block) table.Table {
	t := table.Table{
		Name: p.name(b.subject() + " intervals"), Caption: b.title() + ": intervals and tests", Folded: true,
		Keys:   len(p.Axes) + 2,
		Header: append(axisNames(p.Axes), "metric", "method", "mean ± sd", "n", "95% interval", "p against the best"),
		Notes: []string{fmt.Sprintf("Percentile bootstrap intervals of the mean, from %d resamples. "+
			"Each p is from a t-test paired by trial, with Holm's correction.", p.Resamples())},
	}
	for _, metric := range b.metrics {
		rows := slices.Collect(p.Rows(metric, b.columns, true))
		numbers := formatFor(rows)
		for _, row := range rows {
			var group []table.Row
			for _, e := range row.Estimates {
				keys := append(pointLabels(p.Axes, row.Point), metric, p.Columns[e.Column].Label)
				group = append(group, append(numbers.line(keys, []summary.Estimate{e}), textRow(numbers.interval(e), pValue(e))...))
			}
			t.Groups = append(t.Groups, group)
		}
	}
	return t
}
