package summary

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// Average is the Point of the row that averages over all points.
const Average = -1

// Estimate is one metric of one column, at one point or on average.
type Estimate struct {
	Column int
	// N counts the observations. Failed and pending cells give none, and nor do
	// the Repeats: trials with the data and the scores of another.
	N, Failed, Pending, Repeats int
	// These are NaN when there are too few values. Low and High bound the
	// bootstrap interval of the mean.
	Mean, SD, Low, High float64
	// Median and the quartiles are NaN unless medians or intervals are asked for.
	// Those of an average are the means of the points'.
	Median, Q1, Q3 float64
	// Centre is what tables show and rank: Mean, or Median if [Grid.Medians] is set.
	Centre float64
	// Gaps is set on an average that lacks a point. It is not ranked.
	Gaps   bool
	Versus Comparison
	// Bold marks the best mean and the next, up to the first that [Row.Tests] find
	// worse. P is the adjusted p-value of that test against the best, or NaN.
	Bold bool
	P    float64
}

// Row compares columns on one metric.
type Row struct {
	Point     int
	Estimates []Estimate
	// Against indexes the estimate that the others' Versus refers to, or is -1.
	Against int
	Tests   []Test
}

// Resamples returns the size of the bootstrap, which shrinks for a grid so
// large that its report would otherwise take minutes.
func (g *Grid) Resamples() int {
	if g.Size() > 50_000 {
		return 400
	}
	return 2000
}

// Rows yields a row for each point and then, if the grid has axes, the average,
// in which every point weighs the same. Intervals, which take most of the time,
// are NaN unless they are asked for.
func (g *Grid) Rows(metric string, columns []int, intervals bool) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		declared, _ := g.Metric(metric)
		estimators := make([]estimator, len(columns))
		samples := make([]sample, len(columns))
		var resampled []float64
		if intervals && g.Trials > 1 {
			resampled = make([]float64, g.Resamples())
		}
		for i, c := range columns {
			estimators[i] = estimator{grid: g, column: c, all: g.sample(c, metric), resampled: resampled, quartiles: intervals || g.Medians}
		}
		row := func(point int, estimate func(*estimator) Estimate, from, to int) Row {
			r := Row{Point: point, Against: -1, Estimates: make([]Estimate, len(columns))}
			for i := range estimators {
				e := estimate(&estimators[i])
				if e.Centre = e.Mean; g.Medians {
					e.Centre = e.Median
				}
				r.Estimates[i], samples[i] = e, estimators[i].all.at(from, to)
			}
			if declared.Direction != task.NotRanked {
				r.rank(declared.Direction, samples)
				r.compare(declared, samples, g.Medians)
			}
			return r
		}
		for p := range g.Points() {
			if !yield(row(p, func(t *estimator) Estimate { return t.point(p) }, p, p+1)) {
				return
			}
		}
		if len(g.Axes) > 0 {
			yield(row(Average, (*estimator).average, 0, g.Points()))
		}
	}
}

// Overall returns each column's average or, in a grid without axes, its only estimate.
func (g *Grid) Overall(metric string, columns []int) []Estimate {
	var last Row
	for last = range g.Rows(metric, columns, false) {
	}
	return last.Estimates
}

// BestFirst orders columns by their overall value of a ranked metric. Those that
// lack a point come after the others, and those without results last.
func (g *Grid) BestFirst(metric string, columns []int) []int {
	declared, _ := g.Metric(metric)
	sign := lossSign(declared.Direction)
	tier := func(e Estimate) int {
		switch {
		case e.N == 0:
			return 2
		case e.Gaps:
			return 1
		}
		return 0
	}
	estimates := g.Overall(metric, columns)
	slices.SortStableFunc(estimates, func(a, b Estimate) int {
		return cmp.Or(cmp.Compare(tier(a), tier(b)), cmp.Compare(sign*a.Centre, sign*b.Centre))
	})
	ordered := make([]int, len(estimates))
	for i, e := range estimates {
		ordered[i] = e.Column
	}
	return ordered
}

// estimator estimates one column point by point, and builds up their average.
type estimator struct {
	grid      *Grid
	column    int
	all       sample
	quartiles bool
	// resampled is scratch space, and nil when intervals are not wanted.
	resampled []float64

	sample []float64
	// These have an item for each point that has a value.
	means, medians, q1s, q3s []float64
	// deviations sums, over the points, each resampled mean minus the point's
	// mean. That is a bootstrap of the average, stratified by point.
	deviations []float64
	// unresampled is set once a point had too few values to resample.
	unresampled bool
}

func (t *estimator) describe(from, to int) Estimate {
	t.sample = t.sample[:0]
	part := t.all.at(from, to)
	for value := range part.pairs(part) {
		t.sample = append(t.sample, value)
	}
	counts, nan := t.grid.Count(t.column, from, to), math.NaN()
	e := Estimate{
		Column: t.column, N: len(t.sample), Failed: counts.Failed, Pending: counts.Pending, Repeats: -len(t.sample),
		Low: nan, High: nan, Median: nan, Q1: nan, Q3: nan, P: nan, Versus: noComparison(),
	}
	for _, value := range part.values {
		if !math.IsNaN(value) {
			e.Repeats++
		}
	}
	e.Mean, e.SD = MeanSD(t.sample)
	return e
}

func (t *estimator) point(p int) Estimate {
	e := t.describe(p, p+1)
	if e.N == 0 {
		return e
	}
	t.means = append(t.means, e.Mean)
	if t.quartiles {
		sorted := slices.Sorted(slices.Values(t.sample))
		e.Q1, e.Median, e.Q3 = quantile(sorted, 0.25), quantile(sorted, 0.5), quantile(sorted, 0.75)
		t.q1s, t.medians, t.q3s = append(t.q1s, e.Q1), append(t.medians, e.Median), append(t.q3s, e.Q3)
	}
	if e.N == 1 || t.resampled == nil {
		t.unresampled = true
		return e
	}
	Resample(t.resampled, t.sample)
	if t.deviations == nil {
		t.deviations = make([]float64, len(t.resampled))
	}
	for r, mean := range t.resampled {
		t.deviations[r] += mean - e.Mean
	}
	e.Low, e.High = Interval(t.resampled)
	return e
}

func (t *estimator) average() Estimate {
	e := t.describe(0, t.grid.Points())
	e.Mean, _ = MeanSD(t.means)
	e.Median, _ = MeanSD(t.medians)
	e.Q1, _ = MeanSD(t.q1s)
	e.Q3, _ = MeanSD(t.q3s)
	e.Gaps = len(t.means) < t.grid.Points()
	if t.deviations != nil && !t.unresampled {
		low, high := Interval(slices.Clone(t.deviations))
		points := float64(len(t.means))
		e.Low, e.High = e.Mean+low/points, e.Mean+high/points
	}
	return e
}
