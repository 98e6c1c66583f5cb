package system

import (
	"context"

	"github.com/dsweep/dsweep/task"
)

// Estimate is a method's answer to a trial: eigenvalues, or else a forecast.
type Estimate struct {
	Eigenvalues []complex128
	// Predictions has, for each test frame in turn, a frame for each of the Horizons.
	Predictions task.Series
	Horizons    []int
}

// Scorer returns a system's own metrics, by name. It may be called concurrently.
type Scorer func(ctx context.Context, estimate Estimate) (map[string]float64, error)
