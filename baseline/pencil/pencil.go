// Package pencil estimates Koopman eigenvalues from a matrix pencil: the
// covariances of bumps on single frames at lags 1 and 2. Observation noise that is
// independent from frame to frame biases neither, unlike the covariance at lag 0
// that a regression divides by.
package pencil

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

const (
	leastFrames = 12
	// With framesPerFeature, the default threshold asks for a correlation of 0.75.
	framesPerFeature = 16
	// mostFeatures bounds a stack, whose covariance takes cubic time to decompose.
	mostFeatures = 2000
	// faintest is the least variance that is whitened, as a share of the largest.
	faintest = 1e-10
)

// New returns the method named pencil. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

func (method) Describe() task.Info {
	return task.Info{
		Name: "pencil", Version: "1", Summary: "matrix pencil of bumps' covariances at lags 1 and 2, which observation noise does not bias",
		Params: []task.Param{
			{Name: "centres", Doc: "Gaussian bumps on a frame", Default: 10, Min: 2, Max: 500},
			{Name: "stack", Doc: "frames of past and of future that are stacked; more than 1 suits a partly observed system", Default: 2, Min: 1, Max: 500},
			{Name: "threshold", Doc: "keep canonical correlations above this times √(features/frames)", Default: 3.0, Min: 0, Max: 100},
			{Name: "rank", Doc: "eigenvalues besides 1; 0 leaves that to threshold", Default: 0, Min: 0, Max: mostFeatures},
			hankel.ComponentsParam(),
		},
		Check: check, Cost: cost,
		Space: space,
	}
}

func space(task.Kind, task.Shape) []task.Range {
	return []task.Range{
		{Name: "centres", Min: 3, Max: 30, Log: true},
		{Name: "stack", Min: 1, Max: 16, Log: true},
		{Name: "threshold", Min: 1, Max: 6, Log: true},
	}
}

func check(_ task.Kind, shape task.Shape, p task.Params) error {
	if most := mostFeatures / p.Int("centres"); p.Int("stack") > most {
		return &task.ParamError{Name: "stack", Reason: fmt.Sprintf("must be at most %d with %d centres, got %d", most, p.Int("centres"), p.Int("stack"))}
	}
	if shape.Length < leastFrames {
		return &task.ParamError{Name: "stack", Reason: fmt.Sprintf("needs a training series of at least %d frames, got %d", leastFrames, shape.Length)}
	}
	return nil
}

// sizes shrinks the stack and the bumps until a correlation can be significant
// in a series of this length. A stack of 2, which an oscillation seen in one
// channel needs, goes last.
func sizes(length int, p task.Params) (centres, stack int) {
	// The bumps sum to 1, so one of them is no feature.
	centres, stack, features := p.Int("centres"), p.Int("stack"), max(1, length/framesPerFeature)
	stack = min(stack, features, max(2, features/max(1, centres-1)))
	return max(2, min(centres, 1+features/stack)), stack
}

func cost(_ task.Kind, shape task.Shape, p task.Params) task.Cost {
	c, dimension := hankel.StatesCost(shape, 1, p.Int("components"))
	centres, stack := sizes(shape.Length, p)
	width, side := float64(centres), float64(centres*(2*stack+1))
	c.Seconds += (float64(shape.Length)*(300+width*(50+3*dimension)+side*side/4) + 6*side*side*side) / 3e9
	c.Bytes += 8 * (4*side*side + 1e4*width)
	return c
}

func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	states, err := hankel.NewStates(ctx, in, 1, in.Params.Int("components"))
	if err != nil {
		return task.Spectrum{}, err
	}
	points, err := states.Along(in.Train)
	if err != nil {
		return task.Spectrum{}, err
	}
	notes := states.Notes
	centres, stack := sizes(in.Train.Len(), in.Params)
	if centres < in.Params.Int("centres") || stack < in.Params.Int("stack") {
		notes = append(notes, fmt.Sprintf("reduced to %d centres and a stack of %d for %d frames", centres, stack, in.Train.Len()))
	}
	bumps := linalg.Cover(points, centres, rand.New(rand.NewPCG(in.Seed, 0x70656e63696c)))
	moments, err := states.Moments(ctx, in.Train, bumps.Shares, bumps.Len(), 2*stack+1, true)
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum, err := solve(moments, stack, in.Params.Int("rank"), in.Params.Float("threshold"))
	spectrum.Notes = slices.Concat(notes, spectrum.Notes, []string{"the eigenvalue 1 stands for the mean, which was taken out"})
	return spectrum, err
}

// solve returns the eigenvalues of UᵀC₂VS⁻¹, where C₁ = USVᵀ and C₂ are the whitened
// covariances of the past with the future, and with the future one frame later.
func solve(m hankel.Moments, stack, rank int, threshold float64) (task.Spectrum, error) {
	past, err := whitener(m.Between(0, 0, stack))
	if err != nil {
		return task.Spectrum{}, err
	}
	future, err := whitener(m.Between(stack, stack, stack))
	if err != nil {
		return task.Spectrum{}, err
	}
	whitened := func(from int) *mat.Dense {
		return linalg.Product(past.T(), linalg.Product(m.Between(0, from, stack), future))
	}
	c1, c2 := whitened(stack), whitened(stack+1)
	axes, err := linalg.PrincipalAxes(linalg.Product(c1.T(), c1))
	if err != nil {
		return task.Spectrum{}, err
	}
	var notes []string
	if rank == 0 {
		level := threshold * math.Sqrt(float64(past.RawMatrix().Cols)/float64(m.Runs()))
		rank = floats.Count(func(square float64) bool { return square > level*level }, axes.Energies)
		notes = []string{fmt.Sprintf("effective rank %d: the canonical correlations above %.3g", rank, level)}
	} else if rank > len(axes.Energies) {
		notes = []string{fmt.Sprintf("rank %d capped: the effective rank is %d", rank, len(axes.Energies))}
	}
	if rank == 0 {
		return task.Spectrum{Eigenvalues: []complex128{1}, Eigenfunctions: constant, Notes: notes}, nil
	}
	// Koopman eigenfunctions are functions of the future, which advance by the
	// similar matrix S⁻¹UᵀC₂V. In it U = C₁VS⁻¹.
	v := axes.Leading(rank)
	step := linalg.Product(linalg.Product(c1, v).T(), linalg.Product(c2, v))
	step.Apply(func(i, _ int, v float64) float64 { return v / axes.Energies[i] }, step)
	spectrum, err := m.Spectrum(linalg.Product(future, v), step)
	spectrum.Notes = notes
	return spectrum, err
}

func whitener(covariance *mat.Dense) (*mat.Dense, error) {
	axes, err := linalg.PrincipalAxes(covariance)
	if err != nil {
		return nil, err
	}
	return axes.Whitener(floats.Count(func(e float64) bool { return e > faintest*axes.Energies[0] }, axes.Energies)), nil
}

// constant is the only eigenfunction of a series whose past predicts nothing.
func constant(s task.Series) ([][]complex128, int, error) {
	values := make([][]complex128, s.Len())
	for t := range values {
		values[t] = []complex128{1}
	}
	return values, 0, nil
}
