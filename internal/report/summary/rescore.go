package summary

import (
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// rescore computes the metrics of a result that was stored before one of them
// existed. It returns nil for a result that lacks none.
func (g *Grid) rescore(at Position, result *task.Result) map[string]float64 {
	k := g.columns[at.Column].kind
	if k == nil || k.Rescore == nil {
		return nil
	}
	if !k.SameTruth(g.source, g.Grid) {
		return k.Rescore(result, nil)
	}
	return k.Rescore(result, func() system.Truth { return g.Truth(at.Point) })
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
