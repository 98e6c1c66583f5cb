package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

// estimateKey identifies the estimate that a published value is compared with.
type estimateKey struct {
	metric        string
	point, column int
}

// published finds the published values whose column and point are in the grid.
func (p gridReport) published() map[estimateKey]task.Published {
	found := map[estimateKey]task.Published{}
	for _, value := range p.Published {
		column := slices.IndexFunc(p.Columns, func(c task.Column) bool { return c.Label == value.Label })
		if point, ok := p.locate(value.Point); ok && column >= 0 {
			found[estimateKey{value.Metric, point, column}] = value
		}
	}
	return found
}

func (p gridReport) locate(point task.Params) (index int, ok bool) {
	if len(point) == 0 && len(p.Axes) > 0 {
		return summary.Average, true
	}
	for name, value := range point {
		if fixed, isFixed := p.Fixed[name]; isFixed && valueText(fixed) != valueText(value) {
			return 0, false
		}
	}
	for _, axis := range p.Axes {
		wanted := valueText(point[axis.Name])
		i := max(slices.Index(axis.Labels, wanted), slices.IndexFunc(axis.Values, func(v any) bool { return valueText(v) == wanted }))
		if i < 0 {
			return 0, false
		}
		index = index*len(axis.Values) + i
	}
	return index, true
}

// comparison sets our values beside the published ones. It ranks nothing: the
// two were not measured alike.
func (p gridReport) comparison() (table.Table, bool) {
	published := p.published()
	t := table.Table{
		Name: p.name("published"), Caption: p.caption("Ours beside the published values", "mean ± sd"),
		Keys: len(p.Axes) + 2, Header: append(axisNames(p.Axes), "metric", "method", "published", "ours", "n"),
		Notes: []string{"Published values are quoted, not computed here, and nothing in this table is ranked."},
	}
	for _, caveat := range p.Caveats {
		t.Notes = append(t.Notes, "Caveat: "+caveat)
	}
	var metrics []string
	var rows [][]summary.Row
	for _, value := range p.Published {
		if !slices.Contains(metrics, value.Metric) {
			metrics = append(metrics, value.Metric)
			rows = append(rows, slices.Collect(p.Rows(value.Metric, citedColumns(published), false)))
		}
	}
	numbers, decimals := p.formatFor(slices.Concat(rows...)), quotedDecimals(p.Published)
	numbers.quartiles = false // What was published is means.
	for m, metric := range metrics {
		for _, row := range rows[m] {
			var group []table.Row
			for _, e := range row.Estimates {
				value, ok := published[estimateKey{metric, row.Point, e.Column}]
				if !ok {
					continue
				}
				quoted := table.Cell{Text: strconv.FormatFloat(value.Mean, 'f', decimals, 64)}
				if value.SD != 0 {
					quoted.Rest = " ± " + strconv.FormatFloat(value.SD, 'f', decimals, 64)
				}
				e.Centre, e.Versus.Verdict = e.Mean, ""
				line := numbers.line(append(pointLabels(p.Axes, row.Point), metric, value.Label), []summary.Estimate{e})
				group = append(group, slices.Insert(line, t.Keys, quoted))
			}
			if len(group) > 0 {
				t.Groups = append(t.Groups, group)
			}
		}
	}
	return t, len(t.Groups) > 0
}

func citedColumns(published map[estimateKey]task.Published) []int {
	var columns []int
	for cited := range published {
		columns = append(columns, cited.column)
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// quotedDecimals keeps every digit that was published, and adds none.
func quotedDecimals(values []task.Published) int {
	decimals := 0
	for _, value := range values {
		for _, x := range []float64{value.Mean, value.SD} {
			_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
			decimals = max(decimals, len(fraction))
		}
	}
	return decimals
}
