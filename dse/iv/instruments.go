package iv

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"

	"github.com/dsweep/dsweep/task"
)

const (
	// mostStates is the dimension of the predictive state.
	mostStates = 12
	// A state predicts at most this many frames, and mostFutureValues values.
	shortFuture, longFuture, mostFutureValues = 40, 120, 160
	// A long memory recalls this many coordinates of two earlier states.
	recalledStates = 6
	// weakest is the least variance that an instrument keeps, as a share of the
	// largest. Below it single precision is mostly rounding.
	weakest = 1e-5
)

// recipe says how instruments are made from DSE's features.
type recipe struct {
	// long adds DSE's state, its dictionary and earlier states to the encoding.
	long bool
	// linear and bumped count the leading coordinates of the predictive state
	// that are taken as they are, and that Gaussian bumps lie on.
	linear, bumped int
}

func (r recipe) String() string {
	source := "encoding"
	if r.long {
		source = "encoding, state, dictionary and history"
	}
	return fmt.Sprintf("%d linear and %d bumped coordinates of DSE's %s", r.linear, r.bumped, source)
}

// features are DSE's values along a series, from frame [learn.Net.First] on.
type features struct {
	encoded, state kernel.Matrix
}

func newFeatures(net *learn.Net, s task.Series) features {
	f := net.Features(s)
	return features{narrow(f.Encoded), beside(narrow(f.States), narrow(f.Dictionary))}
}

// predictor turns features into a predictive state: their canonical variates
// with the frames that follow. The few leading ones hold what is worth knowing
// about the future, which a dictionary can then resolve finely.
type predictor struct {
	net         *learn.Net
	short, long affine
}

// fitPredictor learns from features and the components of the same frames.
func fitPredictor(net *learn.Net, f features, components kernel.Matrix, long bool) (p predictor, err error) {
	p.net = net
	if p.short, err = canonical(f.encoded.Slice(0, components.Rows), components, shortFuture); err != nil || !long {
		return p, err
	}
	later := components.Slice(2*net.First(), components.Rows)
	p.long, err = canonical(p.recall(f).Slice(0, later.Rows), later, longFuture)
	return p, err
}

// recall lacks the first two gaps' rows.
func (p predictor) recall(f features) kernel.Matrix {
	gap, rows := p.net.First(), f.encoded.Rows
	earlier := leading(p.short.apply(f.encoded), recalledStates)
	return beside(f.encoded.Slice(2*gap, rows), f.state.Slice(2*gap, rows), earlier.Slice(gap, rows-gap), earlier.Slice(0, rows-2*gap))
}

func (p predictor) states(f features, long bool) kernel.Matrix {
	if long {
		return p.long.apply(p.recall(f))
	}
	return p.short.apply(f.encoded)
}

// canonical maps a row of x to its top canonical variates with the next frames.
func canonical(x, frames kernel.Matrix, ahead int) (affine, error) {
	ahead = max(1, min(ahead, mostFutureValues/frames.Cols, frames.Rows/8))
	future, _ := centred(windows(frames.Slice(1, frames.Rows), ahead))
	x, mean := centred(x.Slice(0, future.Rows))
	xx := moment(x, x)
	// Loading keeps a short series from being fitted by chance, and breaks the
	// ties between correlations that are all 1 when there is no noise.
	share := max(weakest, 0.1*math.Pow(float64(x.Cols)/float64(x.Rows), 2))
	for j := range x.Cols {
		xx.Set(j, j, xx.At(j, j)*(1+share)+1e-12)
	}
	yy := moment(future, future)
	for j := range future.Cols {
		yy.Set(j, j, yy.At(j, j)+1e-3)
	}
	cca, err := linalg.CovarianceCCA(xx, yy, moment(x, future), mostStates, 0)
	if err != nil {
		return affine{}, err
	}
	return affine{mean, narrow(cca.X)}, nil
}

// instruments are a whitened dictionary on the predictive state.
type instruments struct {
	predictor
	recipe
	bumps  linalg.RBF
	whiten affine
}

// fitInstruments learns from the first trained rows of states, and returns the
// instruments' values on all of them too.
func fitInstruments(p predictor, r recipe, states kernel.Matrix, trained int, seed uint64) (*instruments, kernel.Matrix, error) {
	in := &instruments{predictor: p, recipe: r}
	if r.bumped > 0 {
		centres := min(20*r.bumped, trained/8)
		in.bumps = linalg.NewRBF(widen(leading(states.Slice(0, trained), r.bumped)), centres, 0.35, newRNG(seed))
	}
	lifted := in.lift(states)
	x, mean := centred(lifted.Slice(0, trained))
	axes, err := linalg.PrincipalAxes(moment(x, x))
	if err != nil {
		return nil, kernel.Matrix{}, err
	}
	kept := floats.Count(func(e float64) bool { return e > weakest*axes.Energies[0] }, axes.Energies)
	in.whiten = affine{mean, narrow(axes.Whitener(kept))}
	return in, in.whiten.apply(lifted), nil
}

func (in *instruments) lift(states kernel.Matrix) kernel.Matrix {
	if in.bumped == 0 {
		return leading(states, in.linear)
	}
	return beside(leading(states, in.linear), narrow(in.bumps.Apply(widen(leading(states, in.bumped)))))
}

// first is the number of frames that go before the first instruments.
func (in *instruments) first() int {
	return firstFrame(in.net, in.recipe.long)
}

func firstFrame(net *learn.Net, long bool) int {
	if long {
		return 3 * net.First()
	}
	return net.First()
}

func (in *instruments) suits(s task.Series) error {
	if s.Len() <= in.first() {
		return fmt.Errorf("the series has %d frames, and the model's windows need more than %d", s.Len(), in.first())
	}
	return in.net.Suits(s)
}

// along returns the instruments with a row per frame from first on.
func (in *instruments) along(ctx context.Context, s task.Series) (kernel.Matrix, error) {
	z, net := kernel.NewMatrix(s.Len()-in.first(), in.whiten.weights.Cols), in.net.Clone()
	for from := 0; from < z.Rows && ctx.Err() == nil; from += chunkRows {
		to := min(from+chunkRows, z.Rows)
		states := in.states(newFeatures(net, s.Slice(from, to+in.first())), in.recipe.long)
		z.Slice(from, to).CopyFrom(in.whiten.apply(in.lift(states)))
	}
	return z, ctx.Err()
}
