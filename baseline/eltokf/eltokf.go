// Package eltokf forecasts with the kernel Kalman filter on embedded latent
// transfer operators (Ke, Tanaka and Kawahara, 2025, arXiv:2501.02721). An
// autoencoder gives features of the frames; kernel CCA of their past and future
// gives a state; kernel ridge regression gives the operators on that state.
package eltokf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/baseline/internal/realize"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// New returns the method "elto-kf". Its Fit checks the parameters that it is
// given, and fills in the rest. Package linear has an example.
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "elto-kf", Version: "1", Summary: "kernel Kalman filter on embedded latent transfer operators",
		Params: slices.Concat(neural.CodecParams(), realize.Params(), []task.Param{
			{Name: "groups", Doc: "parts of the features that each realize their own states; the paper has 1", Default: 1, Min: 1, Max: 512},
			{Name: "state_centres", Doc: "Nyström centres of the kernel on states", Default: 100, Min: 1, Max: 2000},
			{Name: "state_width", Doc: "width of the kernel on states, relative to their spread", Default: 1.0, Min: 0.01, Max: 100},
			{Name: "ridge", Doc: "ridge of the transfer and observation operators", Default: math.Exp(-6), Min: 0, Max: 1e9},
			{Name: "loading", Doc: "added to the variances of the filter's two noises", Default: 1e-6, Min: 1e-12, Max: 1e3},
		}),
		Defaults: func(_ task.Kind, shape task.Shape) task.Params {
			if shape.Height == 0 {
				return nil
			}
			return task.Params{
				"codec": "dense", "features": 32, "warm_epochs": 40, "epoch_frames": 24000,
				"groups": 32, "window": 2, "centres": 8, "width": 4, "epochs": 5, "state_centres": 200, "state_width": 4, "ridge": 3e-4,
			}
		},
		Check: check,
		Cost:  cost,
		Space: space,
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	if shape.Height > 0 {
		return []task.Range{
			{Name: "window", Min: 2, Max: 8, Log: true},
			{Name: "width", Min: 1, Max: 8, Log: true},
			{Name: "state_width", Min: 1, Max: 8, Log: true},
			{Name: "ridge", Min: 1e-6, Max: 1e-2, Log: true},
		}
	}
	return []task.Range{
		{Name: "window", Min: 5, Max: 120, Log: true},
		{Name: "states", Min: 2, Max: 10, Log: true},
		{Name: "width", Min: 0.5, Max: 4, Log: true},
		{Name: "state_width", Min: 0.3, Max: 4, Log: true},
		{Name: "ridge", Min: 1e-7, Max: 1e-1, Log: true},
	}
}

func check(_ task.Kind, shape task.Shape, p task.Params) error {
	if groups, features := p.Int("groups"), p.Int("features"); groups > features {
		return &task.ParamError{Name: "groups", Reason: fmt.Sprintf("must be at most features (%d), got %d", features, groups)}
	}
	if err := realize.Check(shape.Length, p); err != nil {
		return err
	}
	return neural.CheckCodec(shape, p)
}

func cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	total := neural.CodecCost(shape, p)
	fitted := float64(min(max(shape.Length, p.Int("epoch_frames")), realize.MostFrames))
	window, centres := p.Float("window"), p.Float("state_centres")
	realization := p.Float("groups") * p.Float("epochs") * (fitted*(2*p.Float("centres")+6*window) + 15*window*window*window)
	total.Seconds += (realization + 10*fitted*centres*centres + 500*centres*centres*centres) / 3e9
	total.Bytes += 8 * fitted * (3*window + 3*p.Float("centres") + 5*centres)
	return total
}

func (method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	rng := nn.NewRNG(in.Seed)
	coder, frames, err := neural.NewCoder(rng, in, neural.Point)
	if err != nil {
		return nil, err
	}
	// Only the autoencoder takes long enough to be worth a checkpoint.
	err = neural.State{Params: coder.State(), RNG: rng}.Train(in.Checkpoint, 1, func(int) error {
		return coder.WarmStart(ctx, rng, frames, in.Params)
	})
	if err != nil {
		return nil, err
	}
	encoder := nn.NewFunc(frames.Cols, func(g *nn.Graph, x *nn.Node) *nn.Node { return coder.Encode(g, x, neural.Point).Features })
	model, err := fitOperators(ctx, encodeSeries(coder, encoder, frames, in.Params, rng), in.Params, rng.Rand)
	if err != nil {
		return nil, err
	}
	return newForecaster(coder, encoder, model, in.Horizons), nil
}

// encodeSeries returns the features that the operators are fitted on. A short
// series of pictures is repeated, each stretch of it moved in another way.
func encodeSeries(coder *neural.Coder, encoder *nn.Func, frames nn.Matrix, p task.Params, rng *nn.RNG) *mat.Dense {
	// Long enough that the jumps between stretches hardly count.
	const stretch = 250
	length := frames.Rows
	if coder.Augments() {
		length = max(length, p.Int("epoch_frames"))
	}
	features, moved := nn.NewMatrix(min(length, realize.MostFrames), p.Int("features")), nn.NewMatrix(stretch, frames.Cols)
	for from := 0; from < features.Rows; from += stretch {
		count, motion := min(stretch, features.Rows-from), rng.Uint64()
		for i := range count {
			coder.Move(moved.Row(i), frames.Row((from+i)%frames.Rows), motion)
		}
		encoder.Infer(features.Slice(from, from+count), moved.Slice(0, count))
	}
	return mat.NewDense(features.Rows, features.Cols, features.Float64())
}
