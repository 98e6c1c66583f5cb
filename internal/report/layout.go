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

// lineWriter writes the estimates that stand side by side, after their keys.
type lineWriter func(keys []string, estimates []summary.Estimate) table.Row

// tables returns a block's table and, if there is one, that of its ratios.
func (p gridReport) tables(b block, ratios bool) []table.Table {
	rows := make([][]summary.Row, len(b.metrics))
	for m, metric := range b.metrics {
		rows[m] = p.shownRows(metric, b.columns)
	}
	shown, shownRows, hasFloor := p.withFloor(b, rows)
	t := p.arrange(shown, shownRows, p.formatFor(slices.Concat(shownRows...)).line)
	if hasFloor {
		t.Notes = append(t.Notes, floorNote)
	}
	t.Name, t.Header = p.name(b.subject()), append(t.Header, "n")
	what := p.spread() + " of n trials"
	if b.family.Direction == task.HigherIsBetter {
		what += ". Higher is better"
	}
	t.Caption = p.caption(b.heading(), what)
	if t.Has(hasGaps) {
		t.Notes = append(t.Notes, "An average with gaps leaves out the points that have no result, and is not ranked.")
	}
	if second, ok := p.ratioTable(b, rows); ok && ratios {
		return []table.Table{t, second}
	}
	return []table.Table{t}
}

func (p gridReport) shownRows(metric string, columns []int) []summary.Row {
	rows := slices.Collect(p.Rows(metric, columns, false))
	if p.Points() == 1 {
		return rows[:1] // the average would repeat it
	}
	return rows
}

// arrange puts the methods, the last axis or the metrics side by side, by what
// the kind of task prefers and what fits.
func (p gridReport) arrange(b block, rows [][]summary.Row, line lineWriter) (t table.Table) {
	narrowAxis := len(p.Axes) > 0 && len(p.Axes[len(p.Axes)-1].Values) <= maxAcross
	switch {
	case len(p.Axes) == 0 || len(b.metrics) > 1:
		p.metricsAcross(&t, b, rows, line)
	case len(b.columns) <= maxAcross && (b.kind.Layout.MethodsAcross || !narrowAxis):
		p.methodsAcross(&t, b, rows[0], line)
	case narrowAxis:
		p.axisAcross(&t, rows[0], line)
	default:
		p.metricsAcross(&t, b, rows, line)
	}
	return t
}

// spread says what an entry holds.
func (p gridReport) spread() string {
	if p.Medians {
		return "median [quartiles]"
	}
	return "mean ± sd"
}

// caption repeats that a sweep is partial, because a table may be copied alone.
func (p gridReport) caption(subject, what string) string {
	caption := fmt.Sprintf("%s, %s: %s.%s", subject, p.Name, what, p.units())
	if p.Counts.Pending > 0 {
		caption += " Partial."
	}
	return caption
}

// units has a sentence, with a space before it, for each axis that has a unit.
func (p gridReport) units() (sentences string) {
	for _, axis := range p.Axes {
		if axis.Unit != "" {
			sentences += fmt.Sprintf(" Here %s is the %s.", axis.Name, axis.Unit)
		}
	}
	return sentences
}

func (p gridReport) methodsAcross(t *table.Table, b block, rows []summary.Row, line lineWriter) {
	t.Keys = len(p.Axes)
	t.Header = axisNames(p.Axes)
	for _, c := range b.columns {
		t.Header = append(t.Header, p.label(c))
	}
	var lines []table.Row
	for _, row := range rows {
		lines = append(lines, line(pointLabels(p.Axes, row.Point), row.Estimates))
	}
	t.Groups = slices.Collect(slices.Chunk(lines, p.Points()))
}

func (p gridReport) metricsAcross(t *table.Table, b block, rows [][]summary.Row, line lineWriter) {
	var headings []string
	for _, metric := range b.metrics {
		if _, horizon := p.Metric(metric); horizon > 0 {
			metric = fmt.Sprintf("H = %d", horizon)
		}
		headings = append(headings, metric)
	}
	t.Keys = len(p.Axes) + 1
	t.Header = slices.Concat(axisNames(p.Axes), []string{"method"}, headings)
	for i, row := range rows[0] {
		across := make([]summary.Row, len(rows))
		for m := range rows {
			across[m] = rows[m][i]
		}
		t.Groups = append(t.Groups, p.methodLines(pointLabels(p.Axes, row.Point), across, line))
	}
}

func (p gridReport) axisAcross(t *table.Table, rows []summary.Row, line lineWriter) {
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
	t.Header = slices.Concat(axisNames(outer), []string{"method"}, headings)
	for across := range slices.Chunk(rows, len(headings)) {
		t.Groups = append(t.Groups, p.methodLines(pointLabels(outer, len(t.Groups)), across, line))
	}
}

// methodLines transposes rows into a line for each method.
func (p gridReport) methodLines(keys []string, across []summary.Row, line lineWriter) []table.Row {
	var lines []table.Row
	for i, first := range across[0].Estimates {
		estimates := make([]summary.Estimate, len(across))
		for j, row := range across {
			estimates[j] = row.Estimates[i]
		}
		lines = append(lines, line(append(slices.Clip(keys), p.label(first.Column)), estimates))
	}
	return lines
}

// intervalTable gives what the main table leaves out.
func (p gridReport) intervalTable(b block) table.Table {
	t := table.Table{
		Name: p.name(b.subject() + " intervals"), Caption: b.title() + ": intervals and tests", Folded: true,
		Keys:   len(p.Axes) + 2,
		Header: append(axisNames(p.Axes), "metric", "method", p.spread(), "n", "95% interval of the mean", "p against the best"),
		Notes: []string{fmt.Sprintf("Percentile bootstrap intervals of the mean, from %d resamples. "+
			"Each p is that of the comparison with the best, adjusted for the number of methods.", p.Resamples())},
	}
	for _, metric := range b.metrics {
		rows := slices.Collect(p.Rows(metric, b.columns, true))
		numbers := p.formatFor(rows)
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
