// Package rkn forecasts with the recurrent Kalman network of Becker et al.
// (2019, arXiv:1905.07357). The encoder gives each feature a variance, the
// state pairs each feature with a memory, and the covariance keeps only a 2×2
// block per pair, so that the Kalman update needs no matrix inverse.
package rkn

import (
	"context"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// New returns the method "rkn". Its Fit checks the parameters that it is
// given, and fills in the rest. Package linear has an example.
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "rkn", Version: "1", Summary: "recurrent Kalman network: a factorized filter with locally linear banded transitions",
		Params: neural.Params(
			task.Param{Name: "bases", Doc: "transition matrices that the state mixes", Default: 15, Min: 1, Max: 256},
			task.Param{Name: "bandwidth", Doc: "diagonals on each side of the main one, in each of their four blocks", Default: 3, Min: 0, Max: 64},
		),
		Defaults: neural.Defaults(nil, task.Params{"features": 48}),
		Check:    neural.Check,
		Space:    space,
		Cost: func(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
			entries := 4 * p.Float("features") * (2*p.Float("bandwidth") + 1)
			return neural.Cost(shape, p, entries*(300+8*p.Float("bases")), 20*entries)
		},
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	if shape.Height > 0 {
		return []task.Range{
			{Name: "rate", Min: 5e-4, Max: 1e-2, Log: true},
			{Name: "features", Min: 16, Max: 96, Log: true},
			{Name: "bases", Min: 4, Max: 32, Log: true},
			{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
		}
	}
	return []task.Range{
		{Name: "rate", Min: 5e-4, Max: 2e-2, Log: true},
		{Name: "features", Min: 2, Max: 32, Log: true},
		{Name: "bases", Min: 2, Max: 32, Log: true},
		{Name: "window", Min: 4, Max: 32, Log: true},
		{Name: "rollout_weight", Min: 0.02, Max: 1, Log: true},
	}
}

func (method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	return neural.Fit(ctx, in, neural.Uncertain, func(rng *nn.RNG) neural.Dynamics {
		return newCell(rng, band{size: in.Params.Int("features"), reach: in.Params.Int("bandwidth")}, in.Params.Int("bases"))
	})
}
