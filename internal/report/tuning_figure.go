package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// tuningFigures draws the objective against each tuned parameter. Of a search for each
// point, it draws the first and the last.
func (p gridReport) tuningFigures() (figures []Figure) {
	for _, column := range p.tunedColumns() {
		label, choices := p.Columns[column].Label, p.choices(column)
		for i, c := range choices {
			if i > 0 && i < len(choices)-1 {
				continue
			}
			var set panels
			for _, r := range c.tuning.Space[:min(len(c.tuning.Space), maxPanels)] {
				set = append(set, c.chart(label, r))
			}
			// Labels may differ only in what a file's name cannot hold.
			name, place := fmt.Sprintf("tuning %d %.40s", column+1, label), p.Name
			if c.point != summary.Average {
				name, place = fmt.Sprintf("%s %d", name, c.point+1), p.place(c.point)
			}
			caption := fmt.Sprintf("Tuning of %s, %s: each candidate's mean %s over the tuning trials that it ran, against each parameter. "+
				"The other parameters vary too, and a dashed line stands for defaults outside the range.%s", label, place, c.tuning.Metric.Name, c.undrawn())
			figures = append(figures, set.figures(p.name(name), caption, len(c.tuning.Space))...)
		}
	}
	return figures
}

func (c choice) drawn(candidate int) bool {
	score := c.Scores[candidate]
	return score.Done > 0 && (score.Failed == 0 || candidate == c.Winner)
}

func (c choice) undrawn() string {
	count := 0
	for i, score := range c.Scores {
		if score.Failed > 0 && !c.drawn(i) {
			count++
		}
	}
	if count == 0 {
		return ""
	}
	return " Not shown: " + plain.Count(count, "candidate") + " that failed."
}

func (c choice) chart(label string, r task.Range) figure.Chart {
	chart := figure.Chart{Title: label, XLabel: r.Name, YLabel: c.tuning.Metric.Name + " in tuning", LogX: r.Log, Curves: []figure.Curve{
		{Label: "fewer trials", Style: 7, Scatter: true}, {Label: "every trial", Style: 0, Scatter: true},
		{Label: "defaults", Style: 2, Scatter: true}, {Label: "chosen", Style: 1, Scatter: true},
	}}
	for _, value := range r.Values {
		chart.Categories = append(chart.Categories, param.Format(value))
	}
	for i, candidate := range c.tuning.Candidates {
		if !c.drawn(i) {
			continue
		}
		curve := 0
		switch {
		case i == c.Winner:
			curve = 3
		case candidate.Default:
			curve = 2
		case c.Scores[i].Trials == c.tuning.Trials:
			curve = 1
		}
		// Defaults have a curve to themselves. They may lie outside the range, as does a 0 that
		// means "choose", and are then a line across.
		value, known := candidate.Values[r.Name]
		x, numeric := value.(float64)
		if r.Values != nil {
			x = float64(slices.Index(chart.Categories, param.Format(value)))
		}
		if r.Values != nil && (!known || x < 0) || r.Values == nil && (!numeric || x < r.Min || x > r.Max) {
			chart.Curves[curve].Level = true
		}
		chart.Curves[curve].Samples = append(chart.Curves[curve].Samples, figure.Sample{X: x, Y: c.Scores[i].Mean, Low: math.NaN(), High: math.NaN()})
	}
	return chart
}
