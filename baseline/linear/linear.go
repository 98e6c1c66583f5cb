// Package linear forecasts by ridge regression on the last few frames'
// principal components. Each horizon has its own regression.
package linear

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/kernel"
	"github.com/dsweep/dsweep/internal/linalg"
	"github.com/dsweep/dsweep/internal/subspace"
	"github.com/dsweep/dsweep/task"
)

// maxInputs bounds the side of the normal equations.
const maxInputs = 4096

// New returns the method "linear".
func New() task.ForecastMethod {
	return method{}
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "linear", Version: "1", Summary: "ridge regression on recent frames' principal components",
		Params: []task.Param{
			{Name: "rank", Doc: "most principal components kept", Default: 100, Min: 1, Max: maxInputs},
			{Name: "lags", Doc: "frames that a prediction is made from", Default: 3, Min: 1, Max: maxInputs},
			{Name: "ridge", Doc: "penalty, relative to an input's mean energy; 0 picks one per horizon by cross-validation", Default: 0.0, Min: 0, Max: 1e6},
		},
		Defaults: func(_ task.Kind, shape task.Shape) task.Params {
			return task.Params{"lags": min(max(100/max(shape.Channels, 1), 3), 100)}
		},
		Check: check,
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
	length, rank := scores.Dims()
	lags := in.Params.Int("lags")
	windows := linalg.Delays(scores.RawMatrix().Data, rank, lags)

	f := &forecaster{
		mean: mean, lags: lags,
		axes: mat.DenseCopyOf(axes), basis: mat.DenseCopyOf(axes.T()),
		centred: make([]float64, len(mean)), scores: make([]float64, rank),
	}
	for _, horizon := range in.Horizons {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// A horizon that the training series does not span gets the mean.
		weights := mat.NewDense(lags*rank, rank, nil)
		if pairs := length - lags + 1 - horizon; pairs > 0 {
			weights, err = regress(linalg.Rows(windows, 0, pairs), linalg.Rows(scores, length-pairs, length), in.Params.Float("ridge"))
			if err != nil {
				return nil, err
			}
		}
		f.weights = append(f.weights, mat.DenseCopyOf(weights))
	}
	return f, nil
}

// principalAxes returns at most rank orthonormal columns.
func principalAxes(centred *mat.Dense, rank int, seed uint64) (*mat.Dense, error) {
	const oversampling = 20
	sketch := subspace.Sketch(centred, rank+oversampling, rand.New(rand.NewPCG(seed, 0)))
	axes, err := subspace.Principal(linalg.Moment(linalg.Product(centred, sketch), 0))
	if errors.Is(err, subspace.ErrZero) {
		return nil, fmt.Errorf("nothing to regress on: %w", err)
	}
	if err != nil {
		return nil, err
	}
	return linalg.Product(sketch, axes.Leading(rank)), nil
}

type forecaster struct {
	mean []float64
	lags int
	// basis is the transpose of axes; weights has a map per horizon.
	axes, basis *mat.Dense
	weights     []*mat.Dense
	// window holds the last frames' scores, the oldest first.
	window          []float64
	centred, scores []float64
}

func (f *forecaster) Step(frame []float64, predictions [][]float64) error {
	floats.SubTo(f.centred, frame, f.mean)
	apply(f.scores, f.centred, f.axes)
	// The first frame stands in for those before it.
	for len(f.window) < f.lags*len(f.scores) {
		f.window = append(f.window, f.scores...)
	}
	copy(f.window[copy(f.window, f.window[len(f.scores):]):], f.scores)
	for i, prediction := range predictions {
		apply(f.scores, f.window, f.weights[i])
		apply(prediction, f.scores, f.basis)
		floats.Add(prediction, f.mean)
	}
	return nil
}

// apply sets dst to x·w, for a contiguous w.
func apply(dst, x []float64, w *mat.Dense) {
	kernel.Mul64(dst, x, w.RawMatrix().Data, 1, len(x), len(dst))
}
