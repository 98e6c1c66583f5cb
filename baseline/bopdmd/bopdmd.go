// Package bopdmd is bagging, optimized DMD (Sashidhar and Kutz 2022). Optimized DMD
// fits a sum of exponentials to all snapshots at once, by variable projection
// (Askham and Kutz 2018). Bagging repeats that on random subsets of the snapshots,
// and averages the exponents. A series of few channels is embedded in delays.
package bopdmd

import (
	"cmp"
	"context"
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// start is the Hankel DMD that gives the snapshots and the first guess.
var start = hankel.Method{Name: "bopdmd", Summary: "bagging, optimized DMD: exponentials fitted to all snapshots by variable projection", Dimension: 120}

// New returns the method named bopdmd. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

func (method) Describe() task.Info {
	info := start.Describe()
	info.Params = append(info.Params,
		task.Param{Name: "bags", Doc: "random subsets of the snapshots whose exponents are averaged; 0 is plain optimized DMD", Default: 20, Min: 0, Max: 10000},
		task.Param{Name: "bag_share", Doc: "share of the snapshots in a bag", Default: 0.6, Min: 0.01, Max: 1},
		task.Param{Name: "iterations", Doc: "most Levenberg-Marquardt steps of one fit", Default: 30, Min: 1, Max: 10000})
	info.Cost = cost
	return info
}

func cost(kind task.Kind, shape task.Shape, p task.Params) task.Cost {
	const usualRank, usualSteps = 28, 15
	c := start.Describe().Cost(kind, shape, p)
	length, rank := float64(shape.Length), float64(min(cmp.Or(p.Int("rank"), usualRank), shape.Length))
	fits, steps := 1+p.Float("bags"), min(p.Float("iterations"), usualSteps)
	rows := length * (1 + p.Float("bags")*p.Float("bag_share"))
	c.Seconds += steps * (rows*rank*(rank+10) + 10*fits*rank*rank*rank) / 1e9
	c.Bytes += length*(32*rank+24) + 1000*rank*rank
	return c
}

func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	projection, err := start.Project(ctx, in)
	if err != nil {
		return task.Spectrum{}, err
	}
	coordinates, err := projection.Coordinates(in.Train)
	if err != nil {
		return task.Spectrum{}, err
	}
	all := newProblem(coordinates, in.Train.Imag != nil, projection.Eigenvalues, projection.Centred)
	best, converged, err := all.optimize(ctx, all.guess, in.Params.Int("iterations"))
	if err != nil {
		return task.Spectrum{}, err
	}
	notes := append(projection.Notes, fmt.Sprintf("the exponentials explain %.1f%% of the snapshots' energy", 100*(1-best.misfit)))
	if !converged {
		notes = append(notes, fmt.Sprintf("the fit to all snapshots had not converged after %d iterations", in.Params.Int("iterations")))
	}
	if in.Params.Int("bags") > 0 {
		// A bag needs more snapshots than exponentials to say anything about them.
		asked := int(in.Params.Float("bag_share") * float64(len(all.times)))
		size := min(len(all.times), max(asked, 2*len(all.guess)))
		if size > asked {
			notes = append(notes, fmt.Sprintf("bags enlarged to %d snapshots for this rank", size))
		}
		if best, err = bag(ctx, in, all, best.exponents, size); err != nil {
			return task.Spectrum{}, err
		}
	}

	project := all.projector(best)
	eigenfunctions := func(s task.Series) ([][]complex128, int, error) {
		x, err := projection.Coordinates(s)
		if err != nil {
			return nil, 0, err
		}
		return project(x), projection.First, nil
	}
	return task.Spectrum{Eigenvalues: all.eigenvalues(best.exponents), Eigenfunctions: eigenfunctions, Notes: notes}, nil
}

// bag returns the fit to all snapshots at the mean of the bags' exponents. Every
// bag starts from the same exponents, so they correspond without being sorted.
func bag(ctx context.Context, in task.Input, all problem, from []complex128, size int) (fit, error) {
	rng, bags := rand.New(rand.NewPCG(in.Seed, 0x626f70)), in.Params.Int("bags")
	shift := make([]complex128, len(from))
	for range bags {
		subset := all
		subset.times = sample(len(all.times), size, rng)
		f, _, err := subset.optimize(ctx, from, in.Params.Int("iterations"))
		if err != nil {
			return fit{}, err
		}
		cmplxs.Add(shift, cmplxs.SubTo(make([]complex128, len(from)), f.exponents, from))
	}
	mean := slices.Clone(from)
	cmplxs.AddScaled(mean, complex(1/float64(bags), 0), shift)
	f := all.evaluate(mean)
	if cmplx.IsNaN(cmplxs.Sum(f.modes.data)) {
		return fit{}, errDegenerate
	}
	return f, nil
}

// sample draws size of the numbers below n without replacement, ascending.
func sample(n, size int, rng *rand.Rand) []int {
	drawn := make([]int, 0, size)
	for t := range n {
		if rng.IntN(n-t) < size-len(drawn) {
			drawn = append(drawn, t)
		}
	}
	return drawn
}
