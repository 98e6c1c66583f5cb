// Package kernelrrr is reduced-rank regression of the Koopman operator in the space
// of a Gaussian kernel (Kostic et al. 2022). That space is spanned by Nyström
// centres drawn from the series, so time is linear in its length.
package kernelrrr

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

const (
	leastStates = 10
	// chunkRows is how many states are lifted at a time, to stay in cache.
	chunkRows = 64
	// The rank is cut to leave statesPerRank states for each eigenvalue.
	statesPerRank = 5
	// faintest is the least eigenvalue of the centres' kernel matrix that is
	// inverted, as a share of the largest.
	faintest = 1e-12
)

// New returns the method named kernel-rrr. Its Spectrum checks the parameters
// that it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "kernel-rrr", Version: "1", Summary: "reduced-rank regression with a Gaussian kernel and Nyström centres",
		Params: []task.Param{
			{Name: "rank", Doc: "rank of the operator, and so the number of eigenvalues", Default: 6, Min: 1, Max: 2000},
			{Name: "centres", Doc: "Nyström centres, drawn from the states", Default: 100, Min: 1, Max: 2000},
			{Name: "width", Doc: "the kernel's standard deviation, relative to the spread of the states", Default: 0.7, Min: 0.01, Max: 100},
			{Name: "ridge", Doc: "Tikhonov regularisation of the features' covariance", Default: 1e-4, Min: 0, Max: 1e9},
			hankel.DelaysParam(), hankel.ComponentsParam(),
		},
		Check: check, Cost: cost,
		Space: space,
	}
}

func space(task.Kind, task.Shape) []task.Range {
	return []task.Range{
		{Name: "rank", Min: 2, Max: 30, Log: true},
		{Name: "width", Min: 0.2, Max: 4, Log: true},
		{Name: "ridge", Min: 1e-9, Max: 1e-1, Log: true},
		{Name: "delays", Min: 1, Max: 60, Log: true},
	}
}

func check(_ task.Kind, shape task.Shape, p task.Params) error {
	if needed := p.Int("delays") - 1 + leastStates; shape.Length < needed {
		return &task.ParamError{Name: "delays", Reason: fmt.Sprintf("%d needs a training series of at least %d frames, got %d", p.Int("delays"), needed, shape.Length)}
	}
	if p.Int("rank") > p.Int("centres") {
		return &task.ParamError{Name: "rank", Reason: fmt.Sprintf("must be at most centres (%d), got %d", p.Int("centres"), p.Int("rank"))}
	}
	return nil
}

func cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	c, dimension := hankel.StatesCost(shape, p.Int("delays"), p.Int("components"))
	centres := float64(min(p.Int("centres"), shape.Length))
	c.Seconds += (float64(shape.Length)*centres*(20+dimension+centres/2) + 20*centres*centres*centres) / 3e9
	c.Bytes += 8 * centres * (16*centres + 2e4)
	return c
}

func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	states, err := hankel.NewStates(ctx, in, in.Params.Int("delays"), in.Params.Int("components"))
	if err != nil {
		return task.Spectrum{}, err
	}
	points, err := states.Along(in.Train)
	if err != nil {
		return task.Spectrum{}, err
	}
	bumps := drawCentres(points, in.Params.Int("centres"), in.Params.Float("width"), rand.New(rand.NewPCG(in.Seed, 0x727272)))
	lift, width, err := nystrom(bumps)
	if err != nil {
		return task.Spectrum{}, err
	}
	moments, err := states.Moments(ctx, in.Train, lift, width, 2, false)
	if err != nil {
		return task.Spectrum{}, err
	}
	rank, count := in.Params.Int("rank"), points.RawMatrix().Rows
	spectrum, err := regress(moments, min(rank, count/statesPerRank), in.Params.Float("ridge"))
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum.Notes = states.Notes
	if bumps.Len() < in.Params.Int("centres") {
		spectrum.Notes = append(spectrum.Notes, fmt.Sprintf("reduced to %d centres, one at each state", bumps.Len()))
	}
	if len(spectrum.Eigenvalues) < rank {
		spectrum.Notes = append(spectrum.Notes, fmt.Sprintf("rank %d capped: the effective rank is %d", rank, len(spectrum.Eigenvalues)))
	}
	return spectrum, nil
}

// drawCentres centres the kernel on up to count of the points. Its standard
// deviation is width times their root mean square distance from their mean.
func drawCentres(points *mat.Dense, count int, width float64, rng *rand.Rand) linalg.RBF {
	rows, cols := points.Dims()
	bumps := linalg.RBF{Centres: mat.NewDense(min(count, rows), cols, nil)}
	for c, t := range rng.Perm(rows)[:bumps.Len()] {
		bumps.Centres.SetRow(c, points.RawRowView(t))
	}
	deviations := linalg.FitScaler(points).Scale
	bumps.Gamma = 1 / (2 * width * width * floats.Dot(deviations, deviations))
	return bumps
}

// nystrom returns features that are orthonormal in the kernel's own space, so
// that a ridge on them is the kernel's ridge, and how many there are.
func nystrom(bumps linalg.RBF) (lift func(*mat.Dense) *mat.Dense, width int, err error) {
	axes, err := linalg.PrincipalAxes(bumps.Apply(bumps.Centres))
	if err != nil {
		return nil, 0, err
	}
	width = floats.Count(func(e float64) bool { return e > faintest*axes.Energies[0] }, axes.Energies)
	basis := axes.Whitener(width).RawMatrix().Data
	// −γ‖x − c‖² is 2γx·c − γ‖c‖² − γ‖x‖², whose first term is a matrix product.
	centres, dimension := bumps.Centres.Dims()
	var slopes mat.Dense
	slopes.Scale(2*bumps.Gamma, bumps.Centres.T())
	offset := func(point []float64) float64 { return bumps.Gamma * floats.Dot(point, point) }
	offsets := make([]float64, centres)
	for c := range offsets {
		offsets[c] = offset(bumps.Centres.RawRowView(c))
	}
	return func(points *mat.Dense) *mat.Dense {
		rows := points.RawMatrix().Rows
		features, buffer := mat.NewDense(rows, width, nil), make([]float64, chunkRows*centres)
		for from := 0; from < rows; from += chunkRows {
			n := min(chunkRows, rows-from)
			values := buffer[:n*centres]
			kernel.Mul64(values, points.RawMatrix().Data[from*dimension:][:n*dimension], slopes.RawMatrix().Data, n, dimension, centres)
			for t := range n {
				row, own := values[t*centres:][:centres], offset(points.RawRowView(from+t))
				floats.Sub(row, offsets)
				floats.AddConst(-own, row)
				exponentiate(row)
			}
			kernel.Mul64(features.RawMatrix().Data[from*width:][:n*width], values, basis, n, centres, width)
		}
		return features
	}, width, nil
}

// regress fits C⁻½[C⁻½T], where C is the features' covariance plus the ridge, T is
// their covariance at lag 1, and the brackets keep rank singular directions.
// Those are the directions of a CCA that takes the later features as white.
func regress(m hankel.Moments, rank int, ridge float64) (task.Spectrum, error) {
	lagged := m.Between(0, 1, 1)
	width := lagged.RawMatrix().Rows
	white := mat.DenseCopyOf(mat.NewDiagDense(width, slices.Repeat([]float64{1}, width)))
	directions, err := linalg.CovarianceCCA(m.Between(0, 0, 1), white, lagged, rank, ridge)
	if err != nil {
		return task.Spectrum{}, err
	}
	basis := directions.X
	return m.Spectrum(basis, linalg.Product(basis.T(), linalg.Product(lagged, basis)))
}
