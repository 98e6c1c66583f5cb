package dse

import (
	"context"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/internal/linalg"
	"github.com/dsweep/dsweep/task"
)

// Method is DSE as a column of a sweep.
type Method struct{}

// Describe lists the parameters, which [Options] also takes.
func (Method) Describe() task.Info {
	return task.Info{
		Name: "dse", Version: "1",
		Summary: "Deep Spectral Encoder: learned features, a CCA state and ridge operators",
		Params:  slices.Concat(learn.Params(), track.Params()), Defaults: learn.Defaults, Check: learn.Check, Cost: learn.Cost,
	}
}

// Spectrum returns the eigenvalues of the learned transfer operator.
func (Method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	net, err := train(ctx, in, nil)
	if err != nil {
		return task.Spectrum{}, err
	}
	return spectrum(net)
}

// Fit returns a forecaster that runs the feature-space filter.
func (Method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	model, _, err := fit(ctx, in, nil)
	if err != nil {
		return nil, err
	}
	return model.NewForecaster(), nil
}

// fit trains the networks and calibrates their forecasts, on the frames from
// the returned one on.
func fit(ctx context.Context, in task.Input, progress func(done, total int)) (model *track.Model, from int, err error) {
	series, tracking, learning := in.Train.Real(), track.NewConfig(in.Params), learn.NewConfig(in.Params)
	held := min(int(tracking.Holdout*float64(series.Len())), series.Len()-learning.Shortest())
	end := series.Len() - held
	in.Train = series.Slice(0, end)
	net, err := train(ctx, in, progress)
	if err != nil {
		return nil, 0, err
	}
	from = max(0, end-learning.EpochFrames)
	if model, err = track.New(tracking, net, series.Slice(from, end)); err != nil {
		return nil, 0, err
	}
	if held > 0 {
		from = end
	}
	return model, from, model.Calibrate(ctx, series, from, in.Horizons)
}

func train(ctx context.Context, in task.Input, progress func(done, total int)) (*learn.Net, error) {
	trainer, err := learn.NewTrainer(learn.NewConfig(in.Params), in.Train, in.Seed)
	if err != nil {
		return nil, err
	}
	if err := trainer.Run(ctx, in.Checkpoint, progress); err != nil {
		return nil, err
	}
	return trainer.Finish()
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
