// Package kalman is the Kalman filter on learned features. As in package
// linalg, vectors are rows.
package kalman

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

// Model says that next = state·Transition plus noise of covariance Q, and that
// observed = state·Observation plus noise of covariance R. It has no constant
// terms: centre the features first.
type Model struct {
	Transition, Observation *mat.Dense
	Q, R                    *mat.Dense
	// Start is the belief before any observation.
	Start Belief
}

// Belief is a mean and a covariance.
type Belief struct {
	Mean []float64
	Cov  *mat.Dense
}

// NewModel estimates Q and R from the operators' residuals on training
// features, with loading added to their diagonals, and starts from the training
// states' own distribution. Row t of observed belongs to row t of states.
func NewModel(transition, observation, states, observed *mat.Dense, loading float64) *Model {
	n := states.RawMatrix().Rows
	centred, mean := linalg.Centre(states)
	return &Model{
		Transition:  transition,
		Observation: observation,
		Q:           Noise(linalg.Product(linalg.Rows(states, 0, n-1), transition), linalg.Rows(states, 1, n), loading),
		R:           Noise(linalg.Product(states, observation), observed, loading),
		Start:       Belief{Mean: mean, Cov: linalg.Moment(centred, loading)},
	}
}

// Noise returns the mean outer product of predicted − actual, plus loading·I.
func Noise(predicted, actual *mat.Dense, loading float64) *mat.Dense {
	var residuals mat.Dense
	residuals.Sub(predicted, actual)
	return linalg.Moment(&residuals, loading)
}

// Advance returns the belief about the next state.
func (m *Model) Advance(b Belief) Belief {
	return b.Through(m.Transition, m.Q)
}

// Through returns the belief about x·w plus noise of the given covariance.
func (b Belief) Through(w, noise *mat.Dense) Belief {
	mean := make([]float64, w.RawMatrix().Cols)
	Apply(mean, b.Mean, w)
	cov := linalg.Product(w.T(), linalg.Product(b.Cov, w))
	cov.Add(cov, noise)
	return Belief{Mean: mean, Cov: cov}
}

// Power returns the map that takes a mean the given number of steps ahead.
func (m *Model) Power(steps int) *mat.Dense {
	var power mat.Dense
	power.Pow(m.Transition, steps)
	return &power
}

// Apply sets dst, which must not be x, to x·w.
func Apply(dst, x []float64, w *mat.Dense) {
	blas64.Gemv(blas.Trans, 1, w.RawMatrix(), blas64.Vector{N: len(x), Inc: 1, Data: x}, 0, blas64.Vector{N: len(dst), Inc: 1, Data: dst})
}

// settled is the relative change of the covariance in one step below which the
// gain is kept.
const settled = 1e-9

// Filter tracks a state through a series.
type Filter struct {
	// Move and See take a mean to the next state and to its observation. They
	// begin as the model's linear maps. Replacing them leaves the covariance
	// and the gain linear, as in an extended filter.
	Move, See func(dst, mean []float64)

	model  *Model
	belief Belief
	// steadyGain is nil unless the covariance has settled. While it has, a
	// step costs three matrix-vector products.
	steadyGain        *mat.Dense
	prior, innovation []float64
}

// NewFilter returns a filter at the model's starting belief.
func (m *Model) NewFilter() *Filter {
	states, observed := m.Observation.Dims()
	return &Filter{
		Move:   func(dst, mean []float64) { Apply(dst, mean, m.Transition) },
		See:    func(dst, mean []float64) { Apply(dst, mean, m.Observation) },
		model:  m,
		belief: Belief{Mean: slices.Clone(m.Start.Mean), Cov: m.Start.Cov},
		prior:  make([]float64, states), innovation: make([]float64, observed),
	}
}

// Belief returns the belief about the current state. Its mean is valid until
// the next step. Its covariance is never modified, and is the same matrix from
// step to step once it has settled.
func (f *Filter) Belief() Belief {
	return f.belief
}

// Step advances one time step and takes in what was observed there. NaNs are
// missing values; when all are, or observed is nil, the step only predicts.
func (f *Filter) Step(observed []float64) error {
	complete := observed != nil && !floats.HasNaN(observed)
	f.Move(f.prior, f.belief.Mean)
	if complete && f.steadyGain != nil {
		f.correct(observed, f.steadyGain)
		return nil
	}
	f.steadyGain = nil
	before, prior := f.belief.Cov, f.model.Advance(f.belief)
	observation, noise := f.model.Observation, f.model.R
	if !complete {
		if observation, noise = f.model.present(observed); observation == nil {
			copy(f.belief.Mean, f.prior)
			f.belief.Cov = prior.Cov
			return nil
		}
	}
	cross := linalg.Product(observation.T(), prior.Cov)
	spread := linalg.Product(cross, observation)
	spread.Add(spread, noise)
	gain, err := linalg.Gram{XX: spread, XY: cross}.Ridge(0)
	if err != nil {
		return err
	}
	f.correct(observed, gain)

	var cov, change mat.Dense
	prior.Cov.Sub(prior.Cov, linalg.Product(cross.T(), gain))
	cov.Add(prior.Cov, prior.Cov.T()) // rounding would otherwise make it asymmetric
	cov.Scale(0.5, &cov)
	f.belief.Cov = &cov
	change.Sub(&cov, before)
	if complete && mat.Norm(&change, 2) <= settled*mat.Norm(&cov, 2) {
		f.steadyGain = gain
	}
	return nil
}

// correct sets the mean to the prior plus the gain on the innovation.
func (f *Filter) correct(observed []float64, gain *mat.Dense) {
	f.See(f.innovation, f.prior)
	innovation := f.innovation[:0]
	for j, v := range observed {
		if !math.IsNaN(v) {
			innovation = append(innovation, v-f.innovation[j])
		}
	}
	Apply(f.belief.Mean, innovation, gain)
	floats.Add(f.belief.Mean, f.prior)
}

// present returns the observation map and its noise for the values that are not NaN.
func (m *Model) present(observed []float64) (observation, noise *mat.Dense) {
	var kept []int
	for j, v := range observed {
		if !math.IsNaN(v) {
			kept = append(kept, j)
		}
	}
	if kept == nil {
		return nil, nil
	}
	observation = mat.NewDense(len(m.Start.Mean), len(kept), nil)
	observation.Apply(func(i, j int, _ float64) float64 { return m.Observation.At(i, kept[j]) }, observation)
	noise = mat.NewDense(len(kept), len(kept), nil)
	noise.Apply(func(i, j int, _ float64) float64 { return m.R.At(kept[i], kept[j]) }, noise)
	return observation, noise
}

// Clone returns an independent filter in the same state.
func (f *Filter) Clone() *Filter {
	clone := *f
	clone.belief.Mean = slices.Clone(f.belief.Mean)
	clone.prior, clone.innovation = slices.Clone(f.prior), slices.Clone(f.innovation)
	return &clone
}
