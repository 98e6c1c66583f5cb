package dse

import (
	"context"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// Method is DSE as a column of a sweep. Spectrum and Fit check the parameters
// that they are given, and fill in the rest.
type Method struct{}

// Describe lists the parameters, which [Options] also takes.
func (Method) Describe() task.Info {
	return refit.Declare(task.Info{
		Name: "dse", Version: "1",
		Summary: "Deep Spectral Encoder: learned features, a CCA state and ridge operators",
		Params:  slices.Concat(learn.Params(), track.Params()), Defaults: defaults, Check: learn.Check, Cost: learn.Cost, Space: space,
	})
}

func space(kind task.Kind, shape task.Shape) []task.Range {
	ranges := []task.Range{
		{Name: "states", Min: 4, Max: 30, Log: true},
		{Name: "ridge_a", Min: 1e-5, Max: 10, Log: true},
		{Name: "rate", Min: 2e-4, Max: 5e-3, Log: true},
	}
	if learn.IsPictures(shape) {
		return append(ranges, task.Range{Name: "ridge_b", Min: 1e-2, Max: 10, Log: true})
	}
	if kind == task.KindSpectrum {
		ranges = append(ranges, task.Range{Name: "dropout", Values: []any{0, 0.05, 0.1, 0.2}})
	}
	return append(ranges, task.Range{Name: "delays", Min: 2, Max: 100, Log: true}, task.Range{Name: "window", Min: 5, Max: 60, Log: true})
}

func defaults(kind task.Kind, shape task.Shape) task.Params {
	params := learn.Defaults(kind, shape)
	if learn.IsPictures(shape) {
		params["blend"], params["trust"] = 2, 0.5
	}
	return params
}

// Spectrum returns the eigenvalues of the learned transfer operator.
func (m Method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	in, err := param.Complete(m.Describe(), task.KindSpectrum, in)
	if err != nil {
		return task.Spectrum{}, err
	}
	net, _, err := train(ctx, in, nil)
	if err != nil {
		return task.Spectrum{}, err
	}
	estimate, err := spectrum(net)
	if err != nil {
		return task.Spectrum{}, err
	}
	return refit.Apply(ctx, in, estimate)
}

// Fit returns a forecaster that runs the feature-space filter.
func (m Method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	in, err := param.Complete(m.Describe(), task.KindForecast, in)
	if err != nil {
		return nil, err
	}
	model, err := fit(ctx, in, nil)
	if err != nil {
		return nil, err
	}
	return model.NewForecaster(), nil
}

// fit trains the networks and calibrates their forecasts.
func fit(ctx context.Context, in task.Input, progress func(done, total int)) (*track.Model, error) {
	net, seen, err := train(ctx, in, progress)
	if err != nil {
		return nil, err
	}
	model, err := track.New(track.NewConfig(in.Params), net, last(seen, net.Config.EpochFrames))
	if err != nil {
		return nil, err
	}
	return model, model.Calibrate(ctx, last(in.Train, net.Config.EpochFrames).Real(), in.Horizons)
}

// last returns the end of a series.
func last(s task.Series, frames int) task.Series {
	return s.Slice(max(0, s.Len()-frames), s.Len())
}

// train returns the trained net and the series that it has seen.
func train(ctx context.Context, in task.Input, progress func(done, total int)) (*learn.Net, task.Series, error) {
	trainer, err := learn.NewTrainer(learn.NewConfig(in.Params), in.Train, in.Seed)
	if err == nil {
		err = trainer.Run(ctx, in.Checkpoint, progress)
	}
	if err != nil {
		return nil, task.Series{}, err
	}
	net, err := trainer.Finish()
	return net, trainer.Series(), err
}

func spectrum(net *learn.Net) (task.Spectrum, error) {
	pairs, err := linalg.Eigen(net.Transfer)
	if err != nil {
		return task.Spectrum{}, err
	}
	eigenfunctions := func(s task.Series) ([][]complex128, int, error) {
		if err := net.Suits(s); err != nil {
			return nil, 0, err
		}
		features := net.Clone().Features(s)
		return pairs.Functions(features.Dictionary), features.First, nil
	}
	return task.Spectrum{Eigenvalues: pairs.Values, Eigenfunctions: eigenfunctions}, nil
}
