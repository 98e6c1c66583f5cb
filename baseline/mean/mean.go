// Package mean is the forecast that knows no dynamics: the mean training frame.
package mean

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// New returns the method "mean".
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{Name: "mean", Version: "1", Summary: "predicts the mean training frame"}
}

func (method) Fit(_ context.Context, in task.Input) (task.Forecaster, error) {
	sum := make(constant, in.Train.Channels)
	for t := range in.Train.Len() {
		floats.Add(sum, in.Train.Frame(t))
	}
	floats.Scale(1/float64(in.Train.Len()), sum)
	return sum, nil
}

type constant []float64

func (c constant) Step(_ []float64, predictions [][]float64) error {
	for _, prediction := range predictions {
		copy(prediction, c)
	}
	return nil
}
