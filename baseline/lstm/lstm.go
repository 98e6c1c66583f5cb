// Package lstm forecasts with a long short-term memory (Hochreiter and
// Schmidhuber, 1997, with the forget gate of Gers et al., 2000) between an
// encoder and a decoder. Beyond one step it reads its own predictions.
package lstm

import (
	"context"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// New returns the method "lstm". Its Fit checks the parameters that it is
// given, and fills in the rest. Package linear has an example.
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "lstm", Version: "1", Summary: "long short-term memory between an encoder and a decoder",
		Params: neural.Params(
			task.Param{Name: "units", Doc: "memory cells", Default: 32, Min: 1, Max: 2048},
			task.Param{Name: "shortcut", Doc: "add a learned linear path from the input features to the prediction", Default: true, Legacy: true},
		),
		Defaults: neural.Defaults(nil, task.Params{"features": 48, "units": 128}),
		Check:    neural.Check,
		Space:    space,
		Cost: func(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
			units := p.Float("units")
			return neural.Cost(shape, p, 30*units*(units+p.Float("features")), 30*units)
		},
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	if shape.Height > 0 {
		return []task.Range{
			{Name: "rate", Min: 5e-4, Max: 1e-2, Log: true},
			{Name: "features", Min: 16, Max: 96, Log: true},
			{Name: "units", Min: 32, Max: 256, Log: true},
			{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
		}
	}
	return []task.Range{
		{Name: "rate", Min: 5e-4, Max: 2e-2, Log: true},
		{Name: "features", Min: 2, Max: 32, Log: true},
		{Name: "units", Min: 8, Max: 128, Log: true},
		{Name: "window", Min: 4, Max: 32, Log: true},
		{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
	}
}

func (method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	return neural.Fit(ctx, in, neural.Point, func(rng *nn.RNG) neural.Dynamics {
		return newCell(rng, in.Params.Int("features"), in.Params.Int("units"), in.Params.Bool("shortcut"))
	})
}
