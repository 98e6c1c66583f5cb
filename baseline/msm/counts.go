package msm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"
)

// count returns how often the path is in state i and, lag steps later, in state j.
func count(path []int, states, lag int) *mat.Dense {
	counts := mat.NewDense(states, states, nil)
	for t, to := range path[lag:] {
		counts.RawRowView(path[t])[to]++
	}
	return counts
}

// connected returns, ascending, the strongly connected set of states that holds
// the most transitions. Outside it a state may have no way out, or no way in.
func connected(counts *mat.Dense) ([]int, error) {
	g := simple.NewDirectedGraph()
	for i := range counts.RawMatrix().Rows {
		g.AddNode(simple.Node(i))
	}
	for i := range counts.RawMatrix().Rows {
		for j, n := range counts.RawRowView(i) {
			if n > 0 && i != j {
				g.SetEdge(simple.Edge{F: simple.Node(i), T: simple.Node(j)})
			}
		}
	}
	var best []int
	most := 0.0
	for _, nodes := range topo.TarjanSCC(g) {
		var set []int
		for _, node := range nodes {
			set = append(set, int(node.ID()))
		}
		// The sets and their nodes come in no fixed order.
		slices.Sort(set)
		if n := mat.Sum(restrict(counts, set)); n > most || n == most && n > 0 && set[0] < best[0] {
			best, most = set, n
		}
	}
	if best == nil {
		return nil, errors.New("the series never returns to a state: use fewer states or a shorter lag")
	}
	return best, nil
}

// restrict returns the counts among some of the states.
func restrict(counts *mat.Dense, states []int) *mat.Dense {
	among := mat.NewDense(len(states), len(states), nil)
	among.Apply(func(i, j int, _ float64) float64 { return counts.At(states[i], states[j]) }, among)
	return among
}

// normalise scales each row to sum to 1, in place.
func normalise(counts *mat.Dense) *mat.Dense {
	for i := range counts.RawMatrix().Rows {
		floats.Scale(1/floats.Sum(counts.RawRowView(i)), counts.RawRowView(i))
	}
	return counts
}

// balance returns the symmetric flux whose rows, once normalised, are the most
// likely transition matrix under detailed balance. It iterates the condition
// xᵢⱼ = (cᵢⱼ + cⱼᵢ)/(cᵢ/xᵢ + cⱼ/xⱼ), in which one index stands for a row's sum.
func balance(ctx context.Context, counts *mat.Dense) (*mat.Dense, error) {
	const mostRounds, tolerance = 1_000_000, 1e-10
	n := counts.RawMatrix().Rows
	flux, ratios := mat.NewDense(n, n, nil), slices.Repeat([]float64{1}, n)
	for range mostRounds {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		flux.Apply(func(i, j int, c float64) float64 { return (c + counts.At(j, i)) / (ratios[i] + ratios[j]) }, counts)
		change := 0.0
		for i, old := range ratios {
			ratios[i] = floats.Sum(counts.RawRowView(i)) / floats.Sum(flux.RawRowView(i))
			change = max(change, math.Abs(ratios[i]/old-1))
		}
		if change < tolerance {
			return flux, nil
		}
	}
	return nil, errors.New("the reversible estimate did not converge: use fewer states, or reversible: false")
}
