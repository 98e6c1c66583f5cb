package auto

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/exact"
	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

const (
	// mostComponents bounds the principal components that are modelled.
	mostComponents = 16
	// sketched is how many directions stand for the channels of wider data.
	sketched = 2 * mostComponents
)

// reducer takes a series to the principal components of its standardised channels.
type reducer struct {
	scaler linalg.Scaler
	// axes is nil when no channel varies.
	axes *mat.Dense
	// reduced is the number of components, if others that vary were left out.
	reduced int
}

func newReducer(s task.Series, seed uint64) (reducer, error) {
	s = s.Real()
	r := reducer{scaler: linalg.FitScaler(mat.NewDense(s.Len(), s.Channels, s.Data))}
	varying := float64(floats.Count(func(scale float64) bool { return scale > 0 }, r.scaler.Scale))
	var covariance, sketch *mat.Dense
	if s.Channels <= 4*sketched {
		covariance = gram.Sum(s.Channels, 0, s.Len(), r.fill(s))
	} else {
		x := mat.NewDense(s.Len(), s.Channels, nil)
		r.scaler.Apply(x.RawMatrix().Data, s.Data)
		sketch = linalg.Sketch(x, sketched, rand.New(rand.NewPCG(seed, 0)))
		x = linalg.Product(x, sketch)
		covariance = gram.Mul(x.T(), x)
	}
	covariance.Scale(1/float64(s.Len()), covariance)
	axes, err := linalg.PrincipalAxes(covariance)
	if errors.Is(err, linalg.ErrNoVariance) {
		return r, nil
	} else if err != nil {
		return r, err
	}
	count := min(above(axes.Energies, exact.Floor*varying), mostComponents, max(4, s.Len()/6))
	// Where components must be left out, those that white noise would explain go too.
	if count < above(axes.Energies, exact.Floor*varying) {
		noise := (varying - floats.Sum(axes.Energies[:count])) / max(1, varying-float64(count))
		edge := noise * math.Pow(1+math.Sqrt(varying/float64(s.Len())), 2)
		count = min(count, max(2, above(axes.Energies, 2*edge)))
		r.reduced = count
	}
	if r.axes = axes.Leading(count); sketch != nil {
		r.axes = gram.Mul(sketch, r.axes)
	}
	r.axes.Scale(1/math.Sqrt(axes.Energies[0]), r.axes)
	return r, nil
}

func above(values []float64, level float64) int {
	return floats.Count(func(v float64) bool { return v > level }, values)
}

func (r reducer) fill(s task.Series) gram.Fill {
	frame := make([]float64, s.Channels)
	return func(dst []float64, from, rows int) {
		for i := range rows {
			r.scaler.Apply(frame, s.Frame(from+i))
			for c, v := range frame {
				dst[c*rows+i] = v
			}
		}
	}
}

func (r reducer) apply(s task.Series) [][]float64 {
	s = s.Real()
	return gram.Combine(r.axes, s.Len(), r.fill(s))
}

// residualAxes returns the principal axes of a residual, scaled so that the first has unit
// variance, or nil if it is too small to be told from what the fit got wrong.
func residualAxes(residual [][]float64) (*mat.Dense, error) {
	const least = 1e3 * exact.Floor
	length := len(residual[0])
	covariance := gram.Sum(len(residual), 0, length, gram.Columns(residual))
	covariance.Scale(1/float64(length), covariance)
	if mat.Trace(covariance) <= least*float64(len(residual)) {
		return nil, nil
	}
	principal, err := linalg.PrincipalAxes(covariance)
	if err != nil {
		return nil, err
	}
	axes := principal.Leading(max(1, above(principal.Energies, least)))
	axes.Scale(1/math.Sqrt(principal.Energies[0]), axes)
	return axes, nil
}
