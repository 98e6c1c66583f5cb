// Package track turns a trained DSE into a filter and a forecaster.
package track

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// Model is the paper's Algorithm 3 on a trained net, and what was measured of
// its forecasts. Frames in it are scaled by Net.Scaler.
type Model struct {
	Config Config
	Net    *learn.Net
	// Kalman works on φ − PhiMean and ψ − PsiMean.
	Kalman                   *kalman.Model
	PhiMean, PsiMean         []float64
	FrameMean, FrameVariance []float64
	// Sensitivity is the linear map nearest to the one from φ to the frame. It
	// carries the filter's covariance to the channels.
	Sensitivity *mat.Dense
	// Horizons ascend.
	Horizons []Horizon
}

// New solves the filter's operators and noise on a series that the net was
// trained on. [Model.Calibrate] completes the model.
func New(c Config, net *learn.Net, train task.Series) (*Model, error) {
	features := net.Features(train)
	phi, psi := features.Dictionary, net.Psi(features.Encoded)
	m := &Model{
		Config: c, Net: net,
		PhiMean: make([]float64, net.Config.StateFeatures), PsiMean: make([]float64, net.Config.ObservationFeatures),
	}
	if err := m.describe(train.Slice(features.First, train.Len()), phi); err != nil {
		return nil, err
	}
	return m, m.solve(phi, psi)
}

// describe measures the frames, and their sensitivity to the rows of phi. Of
// many large frames it takes a sample.
func (m *Model) describe(s task.Series, phi *mat.Dense) error {
	const mostValues, fewestFrames = 4e6, 200
	count := min(s.Len(), max(mostValues/s.Channels, fewestFrames))
	frames, features := mat.NewDense(count, s.Channels, nil), mat.NewDense(count, len(m.PhiMean), nil)
	for i := range count {
		m.Net.Scaler.Apply(frames.RawRowView(i), s.Frame(i*s.Len()/count))
		features.SetRow(i, phi.RawRowView(i*s.Len()/count))
	}
	spread := linalg.FitScaler(frames)
	m.FrameMean, m.FrameVariance = spread.Mean, floats.MulTo(spread.Scale, spread.Scale, spread.Scale)
	features, _ = linalg.Centre(features)
	var err error
	m.Sensitivity, err = linalg.Ridge(features, frames, 1e-3*mat.Trace(linalg.Moment(features, 1e-9)))
	return err
}

func (m *Model) solve(phi, psi *mat.Dense) error {
	c, steps := m.Net.Config, phi.RawMatrix().Rows
	earlier := func(x *mat.Dense) *mat.Dense { return linalg.Rows(x, 0, steps-1) }
	later := func(x *mat.Dense) *mat.Dense { return linalg.Rows(x, 1, steps) }
	nextPhi, regressors := later(phi), phi
	var targets *mat.Dense
	switch neuralA, neuralB := m.Net.NeuralOperators(); {
	case c.Neural:
		// The networks move the mean. Their linear fits move the covariance.
		nextPhi, targets = learn.Evaluate(neuralA, earlier(phi)), learn.Evaluate(neuralB, phi)
	case m.Config.Refit:
		phi, m.PhiMean = linalg.Centre(phi)
		psi, m.PsiMean = linalg.Centre(psi)
		nextPhi, regressors, targets = later(phi), phi, psi
	default:
		regressors, targets = m.Net.Predicted(earlier(phi)), later(psi)
	}
	transition, err := linalg.Ridge(earlier(phi), nextPhi, c.RidgeA)
	if err != nil {
		return err
	}
	observation, err := linalg.Ridge(regressors, targets, c.RidgeB)
	if err != nil {
		return err
	}
	m.Kalman = kalman.NewModel(transition, observation, phi, psi, m.Config.Loading)
	if c.Neural {
		m.Kalman.Q = kalman.Noise(nextPhi, later(phi), m.Config.Loading)
		m.Kalman.R = kalman.Noise(targets, psi, m.Config.Loading)
	}
	return nil
}

// spread returns the variance that a covariance of φ puts on each channel.
func (m *Model) spread(cov *mat.Dense) []float64 {
	product := linalg.Product(cov, m.Sensitivity)
	product.MulElem(product, m.Sensitivity)
	variance := linalg.Means(product)
	floats.Scale(float64(len(m.PhiMean)), variance)
	return variance
}
