package iv

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"

	"github.com/dsweep/dsweep/task"
)

const (
	// A frame is reduced to mostComponents, and bumps lie on the first few.
	mostComponents, bumpComponents = 8, 3
	targetCentres, targetWidth     = 32, 0.3
	mostTargets                    = 24
	// targetLoading, as a share of the mean variance, keeps whitening from
	// blowing up the dictionary's weakest directions.
	targetLoading = 3e-3
	// An unpredictable target shows a squared correlation of instruments/frames,
	// and up to chanceFactor times that when both change slowly.
	chanceFactor = 20
	// chunkRows is how many frames of a long series are lifted at a time.
	chunkRows = 8192
)

// targets are the functions of a single frame that instruments are to predict:
// its principal components and bumps on them. They are fixed before training,
// so that every choice is judged by one measure.
type targets struct {
	scaler    linalg.Scaler
	principal *mat.Dense
	bumps     linalg.RBF
	whiten    affine
}

func fitTargets(s task.Series, rng *rand.Rand) (*targets, error) {
	t := &targets{scaler: linalg.FitScaler(mat.NewDense(s.Len(), s.Channels, s.Data))}
	if s.Height > 0 {
		t.scaler.Scale = slices.Repeat([]float64{floats.Max(t.scaler.Scale)}, s.Channels)
	}
	frames := t.scaled(s)
	sketch := linalg.Sketch(frames, 3*mostComponents, rng)
	axes, err := linalg.PrincipalAxes(linalg.Moment(linalg.Product(frames, sketch), 0))
	if err != nil {
		return nil, err
	}
	t.principal = linalg.Product(sketch, axes.Leading(mostComponents))
	t.principal.Scale(1/math.Sqrt(axes.Energies[0]), t.principal)
	components := t.components(s)
	t.bumps = linalg.NewRBF(widen(leading(components, bumpComponents)), targetCentres, targetWidth, rng)

	lifted, mean := centred(t.lift(components))
	if axes, err = linalg.PrincipalAxes(moment(lifted, lifted)); err != nil {
		return nil, err
	}
	loading := targetLoading * floats.Sum(axes.Energies) / float64(lifted.Cols)
	kept := floats.Count(func(e float64) bool { return e > loading/10 }, axes.Energies)
	floats.AddConst(loading, axes.Energies)
	t.whiten = affine{mean, narrow(axes.Whitener(min(kept, mostTargets)))}
	return t, nil
}

func (t *targets) scaled(s task.Series) *mat.Dense {
	frames := mat.NewDense(s.Len(), s.Channels, nil)
	t.scaler.Apply(frames.RawMatrix().Data, s.Data)
	return frames
}

func (t *targets) components(s task.Series) kernel.Matrix {
	return narrow(linalg.Product(t.scaled(s), t.principal))
}

func (t *targets) lift(components kernel.Matrix) kernel.Matrix {
	return beside(components, narrow(t.bumps.Apply(widen(leading(components, bumpComponents)))))
}

// along returns the targets with a row per frame.
func (t *targets) along(s task.Series) kernel.Matrix {
	g := kernel.NewMatrix(s.Len(), t.whiten.weights.Cols)
	for from := 0; from < s.Len(); from += chunkRows {
		to := min(from+chunkRows, s.Len())
		g.Slice(from, to).CopyFrom(t.whiten.apply(t.lift(t.components(s.Slice(from, to)))))
	}
	return g
}

// predictable fades the combinations of targets that the instruments predict
// little better than chance would, since those add only noise to the covariances.
func predictable(z, g kernel.Matrix) (kernel.Matrix, error) {
	next := moment(z.Slice(0, z.Rows-1), g.Slice(1, g.Rows))
	axes, err := linalg.PrincipalAxes(linalg.Product(next.T(), next))
	if err != nil {
		return kernel.Matrix{}, err
	}
	chance := chanceFactor * float64(z.Cols) / float64(z.Rows)
	axes.Directions.Apply(func(_, j int, v float64) float64 {
		return v * axes.Energies[j] / (axes.Energies[j] + chance)
	}, axes.Directions)
	faded := kernel.NewMatrix(g.Rows, len(axes.Energies))
	kernel.Mul(faded, g, narrow(axes.Directions))
	return faded, nil
}

// leading views the first columns of m, or all when it has fewer.
func leading(m kernel.Matrix, columns int) kernel.Matrix {
	return m.Columns(0, min(columns, m.Cols))
}
