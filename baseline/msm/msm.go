// Package msm is the Markov state model (Prinz et al. 2011): it cuts the state
// space into cells, counts the transitions between them, and takes the
// eigenvalues of the transition matrix.
package msm

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// The cells are cut down to leave each this many transitions on average.
const transitionsPerCell = 5

// New returns the method named msm. Its Spectrum checks the parameters that it
// is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "msm", Version: "1", Summary: "Markov state model: counted transitions between bins or k-means clusters",
		Params: []task.Param{
			{Name: "states", Doc: "discrete states: even bins of one coordinate, or k-means clusters of several", Default: 20, Min: 2, Max: 1000},
			{Name: "lag", Doc: "frames that a counted transition spans; eigenvalues are still those of one frame", Default: 1, Min: 1, Max: 1e6},
			{Name: "reversible", Doc: "estimate under detailed balance, which makes every eigenvalue real", Default: false},
			hankel.DelaysParam(), hankel.ComponentsParam(),
		},
		Check: check, Cost: cost,
		Space: space,
	}
}

func space(task.Kind, task.Shape) []task.Range {
	return []task.Range{
		{Name: "states", Min: 4, Max: 40, Log: true},
		{Name: "lag", Min: 1, Max: 20, Log: true},
		{Name: "delays", Min: 1, Max: 30, Log: true},
		{Name: "reversible", Values: []any{false, true}},
	}
}

// transitions returns how many are counted in a series of this length.
func transitions(length int, p task.Params) int {
	return length - p.Int("delays") + 1 - p.Int("lag")
}

func check(_ task.Kind, shape task.Shape, p task.Params) error {
	missing := 2*transitionsPerCell - transitions(shape.Length, p)
	if missing <= 0 {
		return nil
	}
	name := "lag"
	if p.Int("delays") > p.Int("lag") {
		name = "delays"
	}
	return &task.ParamError{Name: name, Reason: fmt.Sprintf("%d needs a training series of at least %d frames, got %d", p.Int(name), shape.Length+missing, shape.Length)}
}

func cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	c, dimension := hankel.StatesCost(shape, p.Int("delays"), p.Int("components"))
	length, cells := float64(shape.Length), p.Float("states")
	c.Seconds += (length*(300+cells*(10+3*dimension)) + 30*cells*cells*cells) / 3e9
	c.Bytes += 8*length + 200*cells*cells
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
	notes, lag := states.Notes, in.Params.Int("lag")
	size := max(2, min(in.Params.Int("states"), transitions(in.Train.Len(), in.Params)/transitionsPerCell))
	if size < in.Params.Int("states") {
		notes = append(notes, fmt.Sprintf("reduced to %d states for %d frames", size, in.Train.Len()))
	}
	cells := linalg.Cover(points, size, rand.New(rand.NewPCG(in.Seed, 0x6d736d)))
	path := cells.Nearest(points)
	counts := count(path, size, lag)
	kept, err := connected(counts)
	if err != nil {
		return task.Spectrum{}, err
	}
	if len(kept) < size {
		notes = append(notes, fmt.Sprintf("kept the %d of %d states that lead to one another, with %.0f of %d transitions",
			len(kept), size, mat.Sum(restrict(counts, kept)), len(path)-lag))
	}
	counts = restrict(counts, kept)
	if in.Params.Bool("reversible") {
		if counts, err = balance(ctx, counts); err != nil {
			return task.Spectrum{}, err
		}
	}
	pairs, err := linalg.Eigen(normalise(counts))
	if err != nil {
		return task.Spectrum{}, err
	}
	if lag > 1 {
		takeRoots(pairs, lag, restrict(count(path, size, 1), kept))
	}

	// A point in a state that was dropped takes the values of the nearest kept one.
	centres := mat.NewDense(len(kept), points.RawMatrix().Cols, nil)
	table := make([][]complex128, len(kept))
	for i, cell := range kept {
		centres.SetRow(i, cells.Centres.RawRowView(cell))
		for _, vector := range pairs.Vectors {
			table[i] = append(table[i], vector[i])
		}
	}
	eigenfunctions := func(s task.Series) (values [][]complex128, first int, err error) {
		points, err := states.Along(s)
		if err != nil {
			return nil, 0, err
		}
		for _, cell := range (linalg.RBF{Centres: centres}).Nearest(points) {
			values = append(values, slices.Clone(table[cell]))
		}
		return values, states.Delays - 1, nil
	}
	return task.Spectrum{Eigenvalues: pairs.Values, Eigenfunctions: eigenfunctions, Notes: notes}, ctx.Err()
}

// takeRoots turns eigenvalues over lag frames into those of one frame. Of the lag
// roots it takes the one nearest to the eigenfunction's turn in single steps. A
// real eigenfunction does not turn, so its eigenvalue stays real.
func takeRoots(pairs linalg.Eigenpairs, lag int, steps *mat.Dense) {
	products := pairs.Functions(steps)
	for j, value := range pairs.Values {
		var turn complex128
		for i, v := range pairs.Vectors[j] {
			turn += cmplx.Conj(v) * products[i][j]
		}
		if imag(value) == 0 {
			pairs.Values[j] = complex(math.Copysign(math.Pow(cmplx.Abs(value), 1/float64(lag)), real(turn)), 0)
		} else {
			pairs.Values[j] = refit.Root(value, lag, turn)
		}
	}
}
