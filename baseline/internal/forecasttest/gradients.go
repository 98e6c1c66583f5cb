package forecasttest

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

// Gradients checks dynamics against finite differences, through three filtered
// frames and two unseen ones, for its parameters and for the frames.
func Gradients(t *testing.T, dynamics neural.Dynamics, features int) {
	t.Helper()
	const rows, frames = 2, 3
	rng := nn.NewRNG(3)
	for _, p := range dynamics.Params() {
		for i := range p.Value.Data {
			p.Value.Data[i] += 0.1 * float32(rng.NormFloat64())
		}
	}
	means, variances := nncheck.Random(rng, frames*rows, features), nncheck.Random(rng, frames*rows, features)
	err := nncheck.Gradients(func(g *nn.Graph) *nn.Node {
		start, meanWidth := dynamics.Start()
		belief := g.Input(rows, len(start))
		belief.Value().CopyFrom(nn.Matrix{Rows: rows, Cols: len(start), Data: start})
		var outputs []*nn.Node
		for from := 0; from < frames*rows; from += rows {
			var surprise *nn.Node
			belief, surprise = dynamics.Filter(g, belief, neural.Encoded{
				Features: g.Rows(g.Param(means), from, from+rows),
				Variance: g.Positive(g.Rows(g.Param(variances), from, from+rows)),
			})
			if surprise != nil {
				outputs = append(outputs, surprise)
			}
		}
		ahead := dynamics.Drift(g, dynamics.Drift(g, g.Columns(belief, 0, meanWidth)))
		return g.JoinColumns(append(outputs, belief, dynamics.Emit(g, ahead))...)
	}, append(dynamics.Params(), means, variances))
	if err != nil {
		t.Error(err)
	}
}
