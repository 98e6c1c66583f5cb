package linear_test

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/baseline/linear"
	"github.com/dsweep/dsweep/task"
)

func TestLearns(t *testing.T) {
	forecasttest.Learns(t, linear.New(), forecasttest.Wave(800), task.Params{"lags": 10})
	forecasttest.Learns(t, linear.New(), forecasttest.Orbit(400), nil)
	forecasttest.Learns(t, linear.New(), forecasttest.Orbit(4400), task.Params{"rank": 8})
}

func TestShortSeriesPredictsTheMeanBeyondItsSpan(t *testing.T) {
	in := task.Input{Train: task.Series{Data: []float64{1, 2, 3}, Channels: 1}, Horizons: []int{5}, Params: task.Params{"rank": 1, "lags": 2}}
	model, err := linear.New().Fit(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	predictions := [][]float64{{0}}
	if err := model.Step([]float64{9}, predictions); err != nil || predictions[0][0] != 2 {
		t.Errorf("got %v, %v; want 2", predictions, err)
	}
}

func TestCheck(t *testing.T) {
	forecasttest.Refuses(t, linear.New(), forecasttest.Wave(5), task.Params{"lags": 5}, "lags")
	forecasttest.Refuses(t, linear.New(), forecasttest.Wave(9999), task.Params{"lags": 4000}, "lags")
}
