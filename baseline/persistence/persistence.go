// Package persistence is the forecast that nothing moves: the last frame seen.
package persistence

import (
	"context"

	"github.com/dsweep/dsweep/task"
)

// New returns the method "persistence". Its Fit reads nothing of its input, so
// it needs no training series.
func New() task.ForecastMethod {
	return method{}
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{Name: "persistence", Version: "1", Summary: "predicts the last frame seen"}
}

func (method) Fit(context.Context, task.Input) (task.Forecaster, error) {
	return lastFrame{}, nil
}

type lastFrame struct{}

func (lastFrame) Step(frame []float64, predictions [][]float64) error {
	for _, prediction := range predictions {
		copy(prediction, frame)
	}
	return nil
}
