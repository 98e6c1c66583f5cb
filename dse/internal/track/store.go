package track

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/task"
)

// Stored is a measured model's numbers, as a model file holds them.
type Stored struct {
	// Weights follow the order of learn.Net.Weights.
	Weights [][]float32 `json:"weights"`
	// Arrays holds vectors, and matrices row by row.
	Arrays   map[string][]float64 `json:"arrays"`
	Horizons []Horizon            `json:"horizons"`
}

// array names a vector or a matrix of a model, and gives the size that the
// parameters call for.
type array struct {
	name       string
	vector     *[]float64
	matrix     **mat.Dense
	rows, cols int
}

func (m *Model) arrays() []array {
	a, b, channels := m.Net.Config.StateFeatures, m.Net.Config.ObservationFeatures, m.Net.Shape.Channels
	return []array{
		{"offset", &m.Net.Scaler.Mean, nil, 1, channels},
		{"scale", &m.Net.Scaler.Scale, nil, 1, channels},
		{"frame_mean", &m.FrameMean, nil, 1, channels},
		{"frame_variance", &m.FrameVariance, nil, 1, channels},
		{"phi_mean", &m.PhiMean, nil, 1, a},
		{"psi_mean", &m.PsiMean, nil, 1, b},
		{"start_mean", &m.Kalman.Start.Mean, nil, 1, a},
		{"start_covariance", nil, &m.Kalman.Start.Cov, a, a},
		{"transfer", nil, &m.Net.Transfer, a, a},
		{"transition", nil, &m.Kalman.Transition, a, a},
		{"observation", nil, &m.Kalman.Observation, a, b},
		{"q", nil, &m.Kalman.Q, a, a},
		{"r", nil, &m.Kalman.R, b, b},
		{"sensitivity", nil, &m.Sensitivity, a, channels},
	}
}

// Store returns views of the model's numbers.
func (m *Model) Store() Stored {
	s := Stored{Weights: m.Net.Weights(), Arrays: map[string][]float64{}, Horizons: m.Horizons}
	for _, a := range m.arrays() {
		if a.vector != nil {
			s.Arrays[a.name] = *a.vector
		} else {
			s.Arrays[a.name] = (*a.matrix).RawMatrix().Data
		}
	}
	return s
}

// Restore rebuilds the model, checking every size. The shape is that of a real
// series.
func (s Stored) Restore(c Config, learning learn.Config, shape task.Shape) (*Model, error) {
	net, err := learn.RestoreNet(learning, shape, s.Weights)
	if err != nil {
		return nil, err
	}
	m := &Model{Config: c, Net: net, Kalman: &kalman.Model{}, Horizons: s.Horizons}
	for _, a := range m.arrays() {
		switch values := s.Arrays[a.name]; {
		case len(values) != a.rows*a.cols:
			return nil, fmt.Errorf("array %s has %d values, not %d", a.name, len(values), a.rows*a.cols)
		case a.vector != nil:
			*a.vector = values
		default:
			*a.matrix = mat.NewDense(a.rows, a.cols, values)
		}
	}
	if len(s.Horizons) == 0 {
		return nil, errors.New("it has no horizons")
	}
	for i, h := range s.Horizons {
		if h.Steps != i+1 || len(h.Weights) != m.groups()*m.termCount() || len(h.Error) != shape.Channels || len(h.Spread) != shape.Channels {
			return nil, fmt.Errorf("horizon %d has the wrong size", i+1)
		}
	}
	return m, nil
}
