// Package realize is ELTO's stochastic realization (Ke, Tanaka and Kawahara,
// arXiv:2501.02721). It learns the weights of a scalar feature
// u = Σ wᵢ k(centreᵢ, frame) that maximise the canonical correlations between
// past and future windows of u, and takes the state from that CCA.
package realize

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/repro"

	"github.com/dsweep/dsweep/task"
)

const (
	// MostFrames bounds the frames that the weights and the CCA are fitted on.
	MostFrames = 30000
	// loading is added to the covariances of u, whose variance is 1.
	loading = 1e-4
)

// Params declares what [Fit] reads.
func Params() []task.Param {
	return []task.Param{
		{Name: "centres", Doc: "Nyström centres of the kernel on frames, a weight each", Default: 30, Min: 1, Max: 2000},
		{Name: "width", Doc: "width of the kernel on frames, relative to their spread", Default: 1.0, Min: 0.01, Max: 100},
		{Name: "window", Doc: "length of the past and of the future window", Default: 60, Min: 1, Max: 1000},
		{Name: "states", Doc: "dimension of the state", Default: 2, Min: 1, Max: 1000},
		{Name: "epochs", Doc: "full-batch steps of Adam on the weights", Default: 40, Min: 0, Max: 1e6},
		{Name: "rate", Doc: "Adam's learning rate", Default: 0.05, Min: 0, Max: 10},
	}
}

// Check refuses parameters that do not fit one another or a series this long.
func Check(length int, p task.Params) error {
	window := p.Int("window")
	if p.Int("states") > window {
		return &task.ParamError{Name: "states", Reason: fmt.Sprintf("must be at most window (%d), got %d", window, p.Int("states"))}
	}
	if needed := 3*window + 2; length < needed {
		return &task.ParamError{Name: "window", Reason: fmt.Sprintf(
			"the series is too short for a window of %d: it has %d training frames and needs %d", window, length, needed)}
	}
	return nil
}

// Model maps the last Window frames to a state, whose coordinates have mean 0
// and variance 1.
type Model struct {
	Window int
	// Correlations are the canonical correlations that training reached.
	Correlations []float64

	kernel  linalg.RBF
	weights []float64
	mean    float64
	// directions has a row per coordinate of the state, oldest frame first.
	directions *mat.Dense
}

// Fit learns from frames, a row each, for parameters that passed [Check].
func Fit(ctx context.Context, frames *mat.Dense, p task.Params, rng *rand.Rand) (*Model, error) {
	frames = linalg.Rows(frames, 0, min(frames.RawMatrix().Rows, MostFrames))
	m := &Model{Window: p.Int("window"), kernel: linalg.NewRBF(frames, p.Int("centres"), p.Float("width"), rng)}
	bumps, means := linalg.Centre(m.kernel.Apply(frames))
	axes, err := linalg.PrincipalAxes(linalg.Moment(bumps, 0))
	if err != nil {
		return nil, err
	}
	// Adam is given whitened bumps, which overlap too much as they are, and
	// starts from the strongest direction.
	rank := floats.Count(func(e float64) bool { return e > 1e-6*axes.Energies[0] }, axes.Energies)
	whitener := axes.Whitener(rank)
	basis := linalg.Product(whitener.T(), bumps.T())
	weights := make([]float64, rank)
	for i := range weights {
		weights[i] = 0.01 * repro.Normal(rng)
	}
	weights[0] = 1
	if err := ascend(ctx, basis, weights, p); err != nil {
		return nil, err
	}
	m.weights = linalg.Product(whitener, mat.NewDense(rank, 1, weights)).RawMatrix().Data
	m.mean = floats.Dot(m.weights, means)

	windows := linalg.Delays(combine(basis, weights), 1, m.Window)
	rows := windows.RawMatrix().Rows
	cca, err := linalg.CCA(linalg.Rows(windows, 0, rows-m.Window), linalg.Rows(windows, m.Window, rows), p.Int("states"), loading)
	if err != nil {
		return nil, err
	}
	m.Correlations, m.directions = cca.Correlations, mat.DenseCopyOf(cca.X.T())
	return m, nil
}

// Feature returns u for one frame. Its mean over the training frames is 0.
func (m *Model) Feature(frame []float64) float64 {
	bumps := make([]float64, len(m.weights))
	m.kernel.Evaluate(bumps, frame)
	return floats.Dot(m.weights, bumps) - m.mean
}

// States returns a row per window: row i is the state after frames i to
// i+Window-1. There must be at least Window frames.
func (m *Model) States(frames *mat.Dense) *mat.Dense {
	u := make([]float64, frames.RawMatrix().Rows)
	for t := range u {
		u[t] = m.Feature(frames.RawRowView(t))
	}
	states := mat.NewDense(len(u)-m.Window+1, len(m.Correlations), nil)
	states.Apply(func(i, l int, _ float64) float64 { return floats.Dot(m.directions.RawRowView(l), u[i:i+m.Window]) }, states)
	return states
}

// combine returns u along the series, from a basis with a row per weight.
func combine(basis *mat.Dense, weights []float64) []float64 {
	u := make([]float64, basis.RawMatrix().Cols)
	for i, weight := range weights {
		floats.AddScaled(u, weight, basis.RawRowView(i))
	}
	return u
}

// ascend runs Adam. The correlations do not depend on the weights' norm, which
// is kept at 1.
func ascend(ctx context.Context, basis *mat.Dense, weights []float64, p task.Params) error {
	const decay1, decay2 = 0.9, 0.999
	first, second := make([]float64, len(weights)), make([]float64, len(weights))
	floats.Scale(1/floats.Norm(weights, 2), weights)
	for step, epochs := 1.0, p.Float("epochs"); step <= epochs; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, gradient, err := objective(basis, weights, p.Int("window"), p.Int("states"))
		if err != nil {
			return err
		}
		rate := p.Float("rate") * (1 - (step-1)/epochs) * math.Sqrt(1-math.Pow(decay2, step)) / (1 - math.Pow(decay1, step))
		for i, g := range gradient {
			first[i] += (1 - decay1) * (g - first[i])
			second[i] += (1 - decay2) * (g*g - second[i])
			weights[i] += rate * first[i] / (math.Sqrt(second[i]) + 1e-10)
		}
		floats.Scale(1/floats.Norm(weights, 2), weights)
	}
	return nil
}

// objective returns the sum of the top canonical correlations and its gradient.
// The windows' covariances are built from the autocovariances of u. With the
// canonical directions a and b held fixed, a correlation s changes as
// aᵀHb − (s/2)(aᵀCa + bᵀCb) does.
func objective(basis *mat.Dense, weights []float64, window, states int) (sum float64, gradient []float64, err error) {
	u := combine(basis, weights)
	n := len(u)
	covariances := make([]float64, 2*window)
	for lag := range covariances {
		covariances[lag] = floats.Dot(u[:n-lag], u[lag:]) / float64(n)
	}
	within, across := mat.NewDense(window, window, nil), mat.NewDense(window, window, nil)
	within.Apply(func(i, j int, _ float64) float64 { return covariances[max(i-j, j-i)] }, within)
	across.Apply(func(i, j int, _ float64) float64 { return covariances[window+j-i] }, across)
	cca, err := linalg.CovarianceCCA(within, within, across, states, loading)
	if err != nil {
		return 0, nil, err
	}

	byLag := make([]float64, 2*window)
	for l, s := range cca.Correlations {
		a, b := mat.Col(nil, l, cca.X), mat.Col(nil, l, cca.Y)
		for i := range window {
			for j := range window {
				byLag[window+j-i] += a[i] * b[j]
				byLag[max(i-j, j-i)] -= s / 2 * (a[i]*a[j] + b[i]*b[j])
			}
		}
	}
	byFrame := make([]float64, n)
	for lag, slope := range byLag {
		floats.AddScaled(byFrame[:n-lag], slope/float64(n), u[lag:])
		floats.AddScaled(byFrame[lag:], slope/float64(n), u[:n-lag])
	}
	gradient = make([]float64, len(weights))
	for i := range gradient {
		gradient[i] = floats.Dot(basis.RawRowView(i), byFrame)
	}
	return floats.Sum(cca.Correlations), gradient, nil
}
