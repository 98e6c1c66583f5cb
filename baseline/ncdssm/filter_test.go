package ncdssm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

func TestGradients(t *testing.T) {
	forecasttest.Gradients(t, newFilter(nn.NewRNG(1), task.Params{"state": 5, "features": 3, "bases": 2, "substeps": 2}), 3)
}

// A damped rotation with equal diffusion in both directions has a closed form.
func TestFilterMatchesTheExactSolution(t *testing.T) {
	const damping, turn, observed = 0.2, 0.6, 1.5
	f := newFilter(nn.NewRNG(1), task.Params{"state": 2, "features": 1, "bases": 1, "substeps": 8})
	f.bases.Value.SetFloat64([]float64{-damping, turn, -turn, -damping})
	variance := math.Exp(float64(f.noise.Value.Data[0])) + leastVariance // also the diffusion's

	g := nn.NewGraph(nil)
	start, _ := f.Start()
	belief := g.Input(1, len(start))
	copy(belief.Value().Data, start)
	next, surprise := f.Filter(g, belief, neural.Encoded{Features: neural.Filled(g, 1, 1, observed)})
	posterior, _, _ := f.update(g, belief, neural.Filled(g, 1, 1, observed))
	all := g.JoinColumns(next, surprise, f.Drift(g, posterior))
	g.Compile(all, nil).Forward()

	mean, seen := math.Exp(-damping)*observed/(1+variance), variance/(1+variance)
	sin, cos := math.Sincos(turn)
	kept := math.Exp(-2 * damping)
	added, cross := variance*(1-kept)/(2*damping), kept*(seen-1)*sin*cos
	want := []float64{
		mean * cos, mean * sin,
		kept*(seen*cos*cos+sin*sin) + added, cross, cross, kept*(seen*sin*sin+cos*cos) + added,
		(observed*observed/(1+variance) + math.Log(1+variance)) / 2,
		mean * cos, mean * sin,
	}
	if got := all.Value().Float64(); !floats.EqualApprox(got, want, 2e-3) {
		t.Errorf("got %.4f\nwant %.4f", got, want)
	}
}
