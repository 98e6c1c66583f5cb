package summary

import (
	"slices"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// rescore computes the metrics of a result that was stored before one of them
// existed. It returns nil for a result that lacks none.
func (g *Grid) rescore(at Position, result *task.Result) map[string]float64 {
	g.adopt(at, result)
	k := g.columns[at.Column].kind
	if k == nil || k.Rescore == nil {
		return nil
	}
	if !k.SameTruth(g.source, g.Grid) {
		return k.Rescore(result, nil)
	}
	return k.Rescore(result, func() system.Truth { return g.Truth(at.Point) })
}

// adopt takes from a result what only its trial knew: an external system's true eigenvalues
// and own metrics. The first trial's eigenvalues stand for the point's.
func (g *Grid) adopt(at Position, result *task.Result) {
	for _, metric := range result.Declared {
		if !slices.ContainsFunc(g.Declared, func(m task.Metric) bool { return m.Name == metric.Name }) {
			g.Declared = append(g.Declared, metric)
		}
	}
	if len(result.Reference) == 0 {
		return
	}
	if at.Trial == 0 {
		g.truths[at.Point] = system.Truth{Reference: kind.ToComplex(result.Reference), Spectrum: kind.ToComplex(result.TrueSpectrum)}
	}
	// A user's system is new, and so shows the scores that charge for junk.
	for i, metric := range g.Declared {
		if metric.Name == system.MetricEigErrorLeading || metric.Name == system.MetricEigSpurious || metric.Name == system.MetricEigError {
			g.Declared[i].Default = metric.Name != system.MetricEigError
		}
	}
}

// Truth returns the true eigenvalues at a point. It is zero if they are not known.
func (g *Grid) Truth(point int) system.Truth {
	truth, ok := g.truths[point]
	if !ok {
		truth = g.source.Truth(g.Point(point))
		g.truths[point] = truth
	}
	return truth
}

// Reference returns the scored eigenvalues at a point, or nil if they are not known.
func (g *Grid) Reference(point int) []complex128 {
	return g.Truth(point).Reference
}
