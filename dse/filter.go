package dse

import (
	"fmt"

	"github.com/dsweep/dsweep/dse/internal/ensemble"
)

// Estimate is one frame, in the units of the data. A complex channel has two
// values, its real and its imaginary part.
type Estimate struct {
	Mean []float64
	// SD is how far a measurement of each channel is expected to lie from
	// Mean, so it includes the measurement noise.
	SD []float64
}

// Filter follows a series one frame at a time, in constant memory. It is not
// safe for concurrent use.
type Filter struct {
	filter *ensemble.Filter
}

// NewFilter returns a filter that has seen no frame.
func (m *Model) NewFilter() *Filter {
	return &Filter{m.ensemble.NewFilter(m.track)}
}

// Step takes the next frame and returns its estimate from the frames so far,
// this one included. NaN marks a missing value and nil a missing frame; their
// estimates are predictions. A frame that is refused leaves the filter as it was.
func (f *Filter) Step(frame []float64) (Estimate, error) {
	mean, sd, err := f.filter.Step(frame)
	return Estimate{Mean: mean, SD: sd}, err
}

// Forecast predicts the next steps frames, and leaves the filter where it is.
func (f *Filter) Forecast(steps int) ([]Estimate, error) {
	if steps < 0 {
		return nil, fmt.Errorf("steps must be at least 0, got %d", steps)
	}
	ahead := Filter{f.filter.Clone()}
	var estimates []Estimate
	for range steps {
		estimate, err := ahead.Step(nil)
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, estimate)
	}
	return estimates, nil
}
