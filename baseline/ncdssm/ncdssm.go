// Package ncdssm forecasts with the neural continuous-discrete state space
// model of Ansari et al. (2023, arXiv:2301.11308), in its locally linear form.
// The encoder infers an auxiliary variable from each frame alone. Those are
// noisy observations of a state that follows a stochastic differential
// equation, and which a continuous-discrete Kalman filter integrates out of the
// evidence lower bound.
package ncdssm

import (
	"context"
	"fmt"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// New returns the method "ncdssm". Its Fit checks the parameters that it is
// given, and fills in the rest. Package linear has an example.
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "ncdssm", Version: "1", Summary: "neural continuous-discrete state space model, trained variationally",
		Params: neural.Params(append(neural.BoundParams(),
			task.Param{Name: "state", Doc: "width of the state, at least features", Default: 8, Min: 1, Max: 256},
			task.Param{Name: "bases", Doc: "drift matrices that the state mixes", Default: 8, Min: 1, Max: 256},
			task.Param{Name: "substeps", Doc: "integration steps between two frames", Default: 1, Min: 1, Max: 8},
		)...),
		Defaults: neural.Defaults(task.Params{"features": 2}, task.Params{"features": 16, "state": 32, "rate": 0.005}),
		Check:    check,
		Space:    space,
		Cost: func(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
			entries := p.Float("substeps") * p.Float("state") * p.Float("state")
			return neural.Cost(shape, p, 1e5+entries*(10*p.Float("state")+8*p.Float("bases")), 20*entries)
		},
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	if shape.Height > 0 {
		return []task.Range{
			{Name: "rate", Min: 5e-4, Max: 1e-2, Log: true},
			{Name: "state", Min: 16, Max: 48, Log: true},
			{Name: "bases", Min: 2, Max: 16, Log: true},
			{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
		}
	}
	return []task.Range{
		{Name: "rate", Min: 5e-4, Max: 2e-2, Log: true},
		{Name: "state", Min: 4, Max: 24, Log: true},
		{Name: "bases", Min: 2, Max: 16, Log: true},
		{Name: "emission_variance", Min: 1e-3, Max: 0.5, Log: true},
		{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
	}
}

func check(kind task.Kind, shape task.Shape, p task.Params) error {
	if state, features := p.Int("state"), p.Int("features"); state < features {
		return &task.ParamError{Name: "state", Reason: fmt.Sprintf("must be at least features (%d), got %d", features, state)}
	}
	return neural.Check(kind, shape, p)
}

func (method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	return neural.Fit(ctx, in, neural.Variational, func(rng *nn.RNG) neural.Dynamics {
		return newFilter(rng, in.Params)
	})
}
