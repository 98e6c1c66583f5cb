// Package linear forecasts by ridge regression on the last few frames'
// principal components. Each horizon has its own regression.
package linear

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// maxInputs bounds the side of the normal equations.
const maxInputs = 4096

// New returns the method "linear". Its Fit checks the parameters that it is
// given, and fills in the rest.
func New() task.ForecastMethod {
	return param.ForecastWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "linear", Version: "1", Summary: "ridge regression on recent frames' principal components",
		Params: []task.Param{
			{Name: "rank", Doc: "most principal components kept", Default: 50, Min: 1, Max: maxInputs},
			{Name: "lags", Doc: "frames that a prediction is made from", Default: 2, Min: 1, Max: maxInputs},
			{Name: "ridge", Doc: "penalty, relative to an input's mean energy; 0 picks one per horizon by cross-validation", Default: 0.0, Min: 0, Max: 1e6},
		},
		Defaults: func(_ task.Kind, shape task.Shape) task.Params {
			return task.Params{"lags": max(128/max(shape.Channels, 1), 2)}
		},
		Check: check,
		Space: space,
		Cost: func(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
			rank := float64(min(p.Int("rank"), shape.Channels))
			inputs, length, channels := rank*p.Float("lags"), float64(shape.Length), float64(shape.Channels)
			return task.Cost{
				Seconds: 1e-9*length*(3*channels*rank+2*inputs*inputs) + 3e-8*inputs*inputs*inputs,
				Bytes:   8 * (length*(channels+2*inputs) + 12*inputs*inputs),
			}
		},
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	// The ridge is left to the method's own cross-validation.
	if shape.Channels > 8 {
		return []task.Range{
			{Name: "rank", Min: 4, Max: float64(min(shape.Channels, 200)), Log: true},
			{Name: "lags", Min: 1, Max: 16, Log: true},
		}
	}
	return []task.Range{
		{Name: "lags", Min: 1, Max: float64(400 / max(shape.Channels, 1)), Log: true},
	}
}

func check(_ task.Kind, shape task.Shape, p task.Params) error {
	lags := p.Int("lags")
	if lags >= shape.Length {
		return &task.ParamError{Name: "lags", Reason: fmt.Sprintf("must be less than the %d training frames, got %d", shape.Length, lags)}
	}
	if inputs := lags * min(p.Int("rank"), shape.Channels); inputs > maxInputs {
		return &task.ParamError{Name: "lags", Reason: fmt.Sprintf("lags × rank must be at most %d, got %d", maxInputs, inputs)}
	}
	return nil
}

func (method) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	centred, mean := linalg.Centre(mat.NewDense(in.Train.Len(), in.Train.Channels, in.Train.Data))
	axes, err := principalAxes(centred, in.Params.Int("rank"), in.Seed)
	if err != nil {
		return nil, err
	}
	scores := linalg.Product(centred, axes)
	_, rank := scores.Dims()
	f := &forecaster{
		mean: mean, axes: mat.DenseCopyOf(axes), basis: mat.DenseCopyOf(axes.T()),
		centred: make([]float64, len(mean)), scores: make([]float64, rank),
	}
	// Shorter histories serve the first frames of a series.
	for lags := in.Params.Int("lags"); lags > 0; lags /= 2 {
		h, err := fitHistory(ctx, scores, lags, in)
		if err != nil {
			return nil, err
		}
		f.histories = append(f.histories, h)
	}
	return f, nil
}

// history predicts from the last inputs scores, with a map per horizon.
type history struct {
	inputs  int
	weights []*mat.Dense
}

func fitHistory(ctx context.Context, scores *mat.Dense, lags int, in task.Input) (history, error) {
	length, rank := scores.Dims()
	windows := linalg.Delays(scores.RawMatrix().Data, rank, lags)
	h := history{inputs: lags * rank}
	for _, horizon := range in.Horizons {
		err := ctx.Err()
		// A horizon that the training series does not span gets the mean.
		weights := mat.NewDense(h.inputs, rank, nil)
		if pairs := length - lags + 1 - horizon; err == nil && pairs > 0 {
			weights, err = regress(linalg.Rows(windows, 0, pairs), linalg.Rows(scores, length-pairs, length), in.Params.Float("ridge"))
		}
		if err != nil {
			return history{}, err
		}
		h.weights = append(h.weights, mat.DenseCopyOf(weights))
	}
	return h, nil
}

// principalAxes returns at most rank orthonormal columns.
func principalAxes(centred *mat.Dense, rank int, seed uint64) (*mat.Dense, error) {
	const oversampling, mostFrames = 20, 3000
	// Evenly spaced frames of a long series show the same axes, much sooner.
	if raw := centred.RawMatrix(); raw.Rows > mostFrames && raw.Cols > rank {
		step := (raw.Rows-1)/mostFrames + 1
		raw.Rows, raw.Stride = raw.Rows/step, raw.Stride*step
		centred = &mat.Dense{}
		centred.SetRawMatrix(raw)
	}
	sketch := linalg.Sketch(centred, rank+oversampling, rand.New(rand.NewPCG(seed, 0)))
	axes, err := linalg.PrincipalAxes(linalg.Moment(linalg.Product(centred, sketch), 0))
	if errors.Is(err, linalg.ErrNoVariance) {
		return nil, fmt.Errorf("nothing to regress on: %w", err)
	}
	if err != nil {
		return nil, err
	}
	return linalg.Product(sketch, axes.Leading(rank)), nil
}

type forecaster struct {
	mean []float64
	// basis is the transpose of axes.
	axes, basis *mat.Dense
	// histories runs from the longest to that of one frame.
	histories []history
	// window holds the last frames' scores, the oldest first.
	window          []float64
	centred, scores []float64
}

func (f *forecaster) Step(frame []float64, predictions [][]float64) error {
	floats.SubTo(f.centred, frame, f.mean)
	apply(f.scores, f.centred, f.axes)
	if len(f.window) == f.histories[0].inputs {
		f.window = slices.Delete(f.window, 0, len(f.scores))
	}
	f.window = append(f.window, f.scores...)
	h := f.histories[slices.IndexFunc(f.histories, func(h history) bool { return h.inputs <= len(f.window) })]
	for i, prediction := range predictions {
		apply(f.scores, f.window[len(f.window)-h.inputs:], h.weights[i])
		apply(prediction, f.scores, f.basis)
		floats.Add(prediction, f.mean)
	}
	return nil
}

// apply sets dst to x·w, for a contiguous w.
func apply(dst, x []float64, w *mat.Dense) {
	kernel.Mul64(dst, x, w.RawMatrix().Data, 1, len(x), len(dst))
}
