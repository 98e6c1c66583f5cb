package ncdssm

import (
	"math"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

const (
	mixerWidth = 32
	// leastVariance keeps the covariances positive definite in float32.
	leastVariance = 1e-4
)

// filter is the continuous-discrete Kalman filter for
//
//	dz = z·A(z) dt + dB,  A(z) = Σ softmax(mixer(z))ₖ·Aₖ,  a = z[:features] + noise
//
// with time counted in frames. Its belief is a mean and a full covariance.
type filter struct {
	state, features, substeps int
	// bases has a drift matrix in each row.
	bases *nn.Param
	mixer *nn.MLP
	// The logarithms of the variances of dB per frame, and of the noise on a.
	diffusion, noise *nn.Param
}

func newFilter(rng *nn.RNG, p task.Params) *filter {
	n, bases := p.Int("state"), p.Int("bases")
	f := &filter{
		state: n, features: p.Int("features"), substeps: p.Int("substeps"),
		bases:     nn.Uniform(rng, bases, n*n, 0.05/math.Sqrt(float64(n))),
		mixer:     nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{n, mixerWidth, bases}, Hidden: nn.Tanh}),
		diffusion: neural.FilledParam(n, -2), noise: neural.FilledParam(p.Int("features"), -2),
	}
	// Each hidden value starts as the velocity of an earlier one: a damped oscillator.
	const damping, frequency = 0.05, 0.2
	for k := range bases {
		drift := f.bases.Value.Row(k)
		for i := range n {
			drift[i*n+i] -= damping
			if position := i - f.features; position >= 0 {
				drift[i*n+position] += frequency
				drift[position*n+i] -= frequency
			}
		}
	}
	return f
}

func (f *filter) Params() []*nn.Param {
	return append(f.mixer.Params(), f.bases, f.diffusion, f.noise)
}

func (f *filter) Start() (belief []float32, meanWidth int) {
	return append(make([]float32, f.state), identity(f.state)...), f.state
}

func (f *filter) Filter(g *nn.Graph, belief *nn.Node, frame neural.Encoded) (next, surprise *nn.Node) {
	mean, covariance, surprise := f.update(g, belief, frame.Features)
	n := f.state
	// The trapezoid rule puts half of a step's diffusion at each of its ends.
	diffusion := g.Scale(variances(g, f.diffusion), 0.5/float32(f.substeps))
	for range f.substeps {
		// The flow is exp(A·dt), to second order as in Drift.
		drift := f.drift(g, mean)
		flow := g.AddRow(g.Combine(1, drift, 0.5, multiply(g, drift, drift, n)), g.Constant(nn.Matrix{Rows: 1, Cols: n * n, Stride: n * n, Data: identity(n)}))
		mean = multiply(g, mean, flow, n)
		covariance = multiplyTransposed(g, flow, multiply(g, load(g, covariance, diffusion), flow, n), n)
		covariance = load(g, covariance, diffusion)
	}
	return g.JoinColumns(mean, covariance), surprise
}

// update conditions a belief on an auxiliary variable. The surprise leaves out
// the constant in log 2π.
func (f *filter) update(g *nn.Graph, belief, observed *nn.Node) (mean, covariance, surprise *nn.Node) {
	n, m, rows := f.state, f.features, belief.Rows()
	mean, covariance = g.Columns(belief, 0, n), g.Columns(belief, n, n+n*n)
	cross := g.Columns(covariance, 0, m*n)
	corner := g.Reshape(g.Columns(g.Reshape(cross, rows*m, n), 0, m), rows, m*m)
	precision, logDeterminant := invert(g, load(g, corner, variances(g, f.noise)), m)

	residual := g.Sub(observed, f.Emit(g, mean))
	weighted := multiply(g, residual, precision, m)
	mean = g.Add(mean, multiply(g, weighted, cross, m))
	covariance = g.Sub(covariance, multiplyTransposed(g, cross, multiply(g, precision, cross, m), m))
	return mean, covariance, g.Combine(0.5, multiply(g, weighted, residual, m), 0.5, logDeterminant)
}

// drift returns A·dt for one substep, over which A is held fixed.
func (f *filter) drift(g *nn.Graph, mean *nn.Node) *nn.Node {
	weights := neural.Softmax(g, f.mixer.Apply(g, mean))
	return g.MatMul(g.Scale(weights, 1/float32(f.substeps)), g.Param(f.bases))
}

// Drift integrates the mean by the midpoint rule.
func (f *filter) Drift(g *nn.Graph, mean *nn.Node) *nn.Node {
	for range f.substeps {
		drift := f.drift(g, mean)
		midpoint := g.Combine(1, mean, 0.5, multiply(g, mean, drift, f.state))
		mean = g.Add(mean, multiply(g, midpoint, drift, f.state))
	}
	return mean
}

func (f *filter) Emit(g *nn.Graph, mean *nn.Node) *nn.Node {
	return g.Columns(mean, 0, f.features)
}

func variances(g *nn.Graph, logarithms *nn.Param) *nn.Node {
	return g.Add(g.Exp(g.Param(logarithms)), neural.Filled(g, 1, logarithms.Value.Cols, leastVariance))
}

func identity(n int) []float32 {
	values := make([]float32, n*n)
	for i := range n {
		values[i*n+i] = 1
	}
	return values
}
