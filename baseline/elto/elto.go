// Package elto estimates the spectrum of the embedded latent transfer operator
// (Ke, Tanaka and Kawahara, arXiv:2501.02721): kernel ridge regression on a
// state that is realized from a learned kernel feature of the frames. Both
// kernels have Nyström centres, so the cost is linear in the series' length.
package elto

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/realize"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// chunkRows is how many states are lifted at a time.
const chunkRows = 4096

// New returns the method named elto. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "elto", Version: "1", Summary: "embedded latent transfer operator: a kernel CCA state and kernel ridge regression",
		Params: append(realize.Params(),
			task.Param{Name: "state_centres", Doc: "Nyström centres of the kernel on states", Default: 60, Min: 1, Max: 2000},
			task.Param{Name: "state_width", Doc: "width of the kernel on states, relative to their spread", Default: 0.35, Min: 0.01, Max: 100},
			task.Param{Name: "rank", Doc: "kernel principal components kept, and so the number of eigenvalues", Default: 29, Min: 1, Max: 2000},
			task.Param{Name: "ridge", Doc: "ridge of the transfer operator", Default: math.Exp(-6), Min: 0, Max: 1e9}),
		Defaults: func(_ task.Kind, shape task.Shape) task.Params {
			if shape.Channels > 1 || shape.Complex {
				return task.Params{"window": 15, "width": 2.0, "state_width": 0.45}
			}
			return nil
		},
		Check: func(_ task.Kind, shape task.Shape, p task.Params) error { return realize.Check(shape.Length, p) },
		Cost:  cost,
		Space: space,
	}
}

func space(task.Kind, task.Shape) []task.Range {
	return []task.Range{
		{Name: "window", Min: 5, Max: 120, Log: true},
		{Name: "states", Min: 2, Max: 10, Log: true},
		{Name: "width", Min: 0.5, Max: 4, Log: true},
		{Name: "state_width", Min: 0.15, Max: 2, Log: true},
		{Name: "ridge", Min: 1e-7, Max: 1e-1, Log: true},
	}
}

func cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	length, fitted, channels := float64(shape.Length), float64(min(shape.Length, realize.MostFrames)), float64(shape.Channels)
	centres, window, stateCentres := p.Float("centres"), p.Float("window"), p.Float("state_centres")
	work := p.Float("epochs")*(fitted*(2*centres+6*window)+15*window*window*window) + 3*fitted*window*window +
		length*(centres*(6*channels+40)+stateCentres*(40+2*p.Float("rank"))) + 20*stateCentres*stateCentres*stateCentres
	return task.Cost{
		Seconds: work / 3e9,
		Bytes:   8 * (length*(3*channels+p.Float("states")) + fitted*(3*centres+3*window+2*stateCentres)),
	}
}

func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	rng := rand.New(rand.NewPCG(in.Seed, 0x656c746f))
	train := in.Train.Real()
	scaler := linalg.FitScaler(mat.NewDense(train.Len(), train.Channels, train.Data))
	if floats.Max(scaler.Scale) == 0 {
		return task.Spectrum{}, linalg.ErrNoVariance
	}
	scaled := func(s task.Series) *mat.Dense {
		frames := mat.NewDense(s.Len(), train.Channels, nil)
		scaler.Apply(frames.RawMatrix().Data, s.Data)
		return frames
	}
	frames := scaled(train)
	model, err := realize.Fit(ctx, frames, in.Params, rng)
	if err != nil {
		return task.Spectrum{}, err
	}
	states := model.States(frames)
	kernel := linalg.NewRBF(states, in.Params.Int("state_centres"), in.Params.Float("state_width"), rng)
	basis, err := components(kernel, states, in.Params.Int("rank"))
	if err != nil {
		return task.Spectrum{}, err
	}
	lift := func(states *mat.Dense, from, to int) *mat.Dense {
		return linalg.Product(kernel.Apply(linalg.Rows(states, from, min(to, states.RawMatrix().Rows))), basis)
	}

	var gram linalg.Gram
	for from := 0; from < states.RawMatrix().Rows-1; from += chunkRows {
		if err := ctx.Err(); err != nil {
			return task.Spectrum{}, err
		}
		phi := lift(states, from, from+chunkRows+1)
		rows := phi.RawMatrix().Rows
		gram.Add(linalg.NewGram(linalg.Rows(phi, 0, rows-1), linalg.Rows(phi, 1, rows)))
	}
	transfer, err := gram.Ridge(in.Params.Float("ridge"))
	if err != nil {
		return task.Spectrum{}, err
	}
	pairs, err := linalg.Eigen(transfer)
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum := task.Spectrum{Eigenvalues: pairs.Values}
	if rank := in.Params.Int("rank"); len(pairs.Values) < rank {
		spectrum.Notes = []string{fmt.Sprintf("rank %d capped: the effective rank is %d", rank, len(pairs.Values))}
	}
	spectrum.Eigenfunctions = func(s task.Series) (values [][]complex128, first int, err error) {
		if s = s.Real(); s.Channels != train.Channels || s.Len() < model.Window {
			return nil, 0, fmt.Errorf("the model needs %d real channels and %d frames, got %d and %d", train.Channels, model.Window, s.Channels, s.Len())
		}
		states := model.States(scaled(s))
		for from := 0; from < states.RawMatrix().Rows; from += chunkRows {
			values = append(values, pairs.Functions(lift(states, from, from+chunkRows))...)
		}
		return values, model.Window - 1, nil
	}
	return spectrum, nil
}

// components maps the kernel's values at its centres to the top kernel principal
// components of the states. These are orthonormal in the kernel's own space, so
// a ridge on them is kernel ridge regression.
func components(kernel linalg.RBF, states *mat.Dense, rank int) (*mat.Dense, error) {
	centres, err := linalg.PrincipalAxes(kernel.Apply(kernel.Centres))
	if err != nil {
		return nil, err
	}
	nystrom := centres.Whitener(floats.Count(func(e float64) bool { return e > 1e-10*centres.Energies[0] }, centres.Energies))
	sample := linalg.Rows(states, 0, min(states.RawMatrix().Rows, realize.MostFrames))
	axes, err := linalg.PrincipalAxes(linalg.Moment(linalg.Product(kernel.Apply(sample), nystrom), 0))
	if err != nil {
		return nil, err
	}
	return linalg.Product(nystrom, axes.Leading(rank)), nil
}
