package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

const maxPanels = 12

// curvesNote ends the caption of curves.
func (p gridReport) curvesNote() string {
	if p.Medians {
		return "medians, with quartiles." + p.units()
	}
	return "means, with 95% bootstrap intervals." + p.units()
}

// panels gathers the charts of one figure, a curve for each column in each.
type panels []figure.Chart

func (p gridReport) newPanels(count int, columns []int, chart func(panel int) figure.Chart) panels {
	set := make(panels, min(count, maxPanels))
	for i := range set {
		set[i] = chart(i)
		if p.Counts.Pending > 0 {
			set[i].Title += " (partial)"
		}
		for style, c := range columns {
			set[i].Curves = append(set[i].Curves, figure.Curve{Label: p.Columns[c].Label, Style: style})
		}
	}
	return set
}

func (set panels) add(panel int, x float64, row summary.Row, medians bool) {
	for i, e := range row.Estimates {
		curve := &set[panel].Curves[i]
		sample := figure.Sample{X: x, Y: e.Centre, Low: e.Low, High: e.High}
		if medians && e.N > 1 {
			sample.Low, sample.High = e.Q1, e.Q3
		}
		curve.Samples = append(curve.Samples, sample)
	}
}

func (set panels) addPublished(panel, style int, x float64, value task.Published) {
	chart := &set[panel]
	i := slices.IndexFunc(chart.Curves, func(c figure.Curve) bool { return c.Published && c.Style == style })
	if i < 0 {
		i = len(chart.Curves)
		chart.Curves = append(chart.Curves, figure.Curve{Label: value.Label + " (published)", Style: style, Published: true})
	}
	chart.Curves[i].Samples = append(chart.Curves[i].Samples, figure.Sample{X: x, Y: value.Mean, Low: math.NaN(), High: math.NaN()})
}

// figures leaves out the curves and the panels that have no value yet.
func (set panels) figures(name, caption string, count int) []Figure {
	for i := range set {
		set[i].Curves = slices.DeleteFunc(set[i].Curves, func(curve figure.Curve) bool {
			return !slices.ContainsFunc(curve.Samples, func(s figure.Sample) bool { return !math.IsNaN(s.Y) })
		})
	}
	set = slices.DeleteFunc(set, func(chart figure.Chart) bool {
		return len(chart.Curves) == 0 || chart.Curves[0].Published
	})
	if len(set) == 0 {
		return nil
	}
	if count > maxPanels {
		caption += fmt.Sprintf(" The first %d of %d panels.", maxPanels, count)
	}
	return []Figure{{Figure: figure.Curves(set), Name: name, Caption: caption}}
}

// againstAxis draws the block's first metric against the noise or, failing that,
// the longest axis, with a panel for each setting of the other axes.
func (r *Report) againstAxis(p gridReport, b block) []Figure {
	along := -1
	for a, axis := range p.Axes {
		if len(axis.Values) > 1 && (along < 0 || axis.Name == "noise" || p.Axes[along].Name != "noise" && len(axis.Values) > len(p.Axes[along].Values)) {
			along = a
		}
	}
	if along < 0 {
		return nil
	}
	axis, others, metric := p.Axes[along], slices.Delete(slices.Clone(p.Axes), along, along+1), b.metrics[0]
	xs, categories := positions(axis)
	columns, omitted := p.plottedColumns(b.kind, b.metrics[0])
	count := p.Points() / len(xs)
	set := p.newPanels(count, columns, func(panel int) figure.Chart {
		chart := figure.Chart{Title: p.title(), XLabel: axisLabel(axis), YLabel: b.title(), Categories: categories}
		if len(others) > 0 {
			chart.Title = PointName(others, panel)
		}
		if _, horizon := p.Metric(metric); horizon > 0 {
			chart.YLabel += fmt.Sprintf(", H = %d", horizon)
		}
		return chart
	})
	published := p.published()
	for row := range p.Rows(metric, columns, true) {
		if row.Point == summary.Average {
			break
		}
		at := coordinates(p.Axes, row.Point)
		panel := 0
		for a, i := range at {
			if a != along {
				panel = panel*len(p.Axes[a].Values) + i
			}
		}
		if panel >= maxPanels {
			continue
		}
		set.add(panel, xs[at[along]], row, p.Medians)
		for style, c := range columns {
			if value, ok := published[estimateKey{metric, row.Point, c}]; ok && r.Compare && b.kind.Layout.PlotPublished {
				set.addPublished(panel, style, xs[at[along]], value)
			}
		}
	}
	caption := fmt.Sprintf("%s by %s, %s: %s%s", b.titleOf(metric), axis.Name, p.Name, p.curvesNote(), omitted)
	return set.figures(p.name(b.subject()+" by "+axis.Name), caption, count)
}

func axisLabel(axis task.Axis) string {
	if axis.Unit == "" {
		return axis.Name
	}
	return axis.Name + " (" + axis.Unit + ")"
}

// positions places an axis' values: by size, or evenly and named if they are not
// all numbers or are too few to make a curve.
func positions(axis task.Axis) (xs []float64, categories []string) {
	numeric := len(axis.Labels) == 0 && len(axis.Values) > 2
	for _, value := range axis.Values {
		switch value.(type) {
		case float64, int:
		default:
			numeric = false
		}
	}
	for i, value := range axis.Values {
		if numeric {
			xs = append(xs, task.Params{axis.Name: value}.Float(axis.Name))
		} else {
			xs, categories = append(xs, float64(i)), append(categories, valueText(shown(axis, i)))
		}
	}
	return xs, categories
}

// againstHorizon draws every horizon of the block's family, with a panel for
// each point.
func (p gridReport) againstHorizon(b block) []Figure {
	columns, omitted := p.plottedColumns(b.kind, b.metrics[0])
	set := p.newPanels(p.Points(), columns, func(point int) figure.Chart {
		chart := figure.Chart{Title: p.title(), XLabel: "horizon H (steps)", YLabel: b.title()}
		if len(p.Axes) > 0 {
			chart.Title = PointName(p.Axes, point)
		}
		return chart
	})
	horizons := 0
	for _, metric := range p.Reported(columns) {
		family, horizon := p.Metric(metric)
		if family.Name != b.family.Name || horizon == 0 {
			continue
		}
		horizons++
		for row := range p.Rows(metric, columns, true) {
			if row.Point == summary.Average || row.Point >= maxPanels {
				break
			}
			set.add(row.Point, float64(horizon), row, p.Medians)
		}
	}
	if horizons < 2 {
		return nil
	}
	caption := fmt.Sprintf("%s by horizon, %s: %s%s", b.title(), p.Name, p.curvesNote(), omitted)
	return set.figures(p.name(b.subject()+" by horizon"), caption, p.Points())
}
