package summary

import (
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
	// N counts the values. Failed and pending cells have none.
	N, Failed, Pending int
	// These are NaN when there are too few values. Low and High bound the
	// bootstrap interval of the mean.
	Mean, SD, Low, High float64
	// Gaps is set on an average that lacks a point. It is not ranked.
	Gaps bool
	// Best marks the best mean. Bold marks that one and the next, up to the first
	// that the tests find worse; a row whose best cannot be tested has no bold.
	Best, Bold bool
	// P is the adjusted p-value of the test against the best, or NaN.
	P float64
}

// Row compares columns on one metric.
type Row struct {
	Point     int
	Estimates []Estimate
	Tests     []Test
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
		values := make([][]float64, len(columns))
		var resampled []float64
		if intervals && g.Trials > 1 {
			resampled = make([]float64, g.Resamples())
		}
		for i, c := range columns {
			values[i] = g.values(c, metric)
			estimators[i] = estimator{grid: g, column: c, values: values[i], resampled: resampled}
		}
		row := func(point int, estimate func(*estimator) Estimate, from, to int) Row {
			r := Row{Point: point, Estimates: make([]Estimate, len(columns))}
			for i := range estimators {
				r.Estimates[i] = estimate(&estimators[i])
			}
			if declared.Direction != task.NotRanked {
				r.rank(declared.Direction, func(i int) []float64 { return values[i][from*g.Trials : to*g.Trials] })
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

// estimator estimates one column point by point, and builds up their average.
type estimator struct {
	grid   *Grid
	column int
	values []float64
	// resampled is scratch space, and nil when intervals are not wanted.
	resampled []float64

	sample []float64
	// means has an item for each point that has a value.
	means []float64
	// deviations sums, over the points, each resampled mean minus the point's
	// mean. That is a bootstrap of the average, stratified by point.
	deviations []float64
	// unresampled is set once a point had too few values to resample.
	unresampled bool
}

func (t *estimator) describe(from, to int) Estimate {
	t.sample = t.sample[:0]
	for _, value := range t.values[from*t.grid.Trials : to*t.grid.Trials] {
		if !math.IsNaN(value) {
			t.sample = append(t.sample, value)
		}
	}
	counts := t.grid.Count(t.column, from, to)
	e := Estimate{
		Column: t.column, N: len(t.sample), Failed: counts.Failed, Pending: counts.Pending,
		Low: math.NaN(), High: math.NaN(), P: math.NaN(),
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
	e.Gaps = len(t.means) < t.grid.Points()
	if t.deviations != nil && !t.unresampled {
		low, high := Interval(slices.Clone(t.deviations))
		points := float64(len(t.means))
		e.Low, e.High = e.Mean+low/points, e.Mean+high/points
	}
	return e
}
