package learn

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// realization is the outcome of the paper's Algorithm 1. Its matrices are
// overwritten in place, since graphs hold them as constants.
type realization struct {
	// The state is past·state + offset, for the past block features.
	state, offset nn.Matrix
	// past and future are the canonical directions, a column each.
	past, future nn.Matrix
	// loading is what the diagonal loading adds to the variance along each
	// direction: a row for the past and one for the future.
	loading nn.Matrix
}

func newRealization(c Config) realization {
	directions := func() nn.Matrix { return nn.NewMatrix(c.Features, c.States) }
	return realization{
		state: directions(), offset: nn.NewMatrix(1, c.States),
		past: directions(), future: directions(), loading: nn.NewMatrix(2, c.States),
	}
}

// fit runs the CCA between block features, whose rows it centres in place.
func (r realization) fit(past, future nn.Matrix, loading float64) error {
	mean := centre(past)
	centre(future)
	covariance := func(a, b nn.Matrix) *mat.Dense {
		sum := cross(a, b)
		sum.Scale(1/float64(a.Rows), sum)
		return sum
	}
	pastCovariance := covariance(past, past)
	cca, err := linalg.CovarianceCCA(pastCovariance, covariance(future, future), covariance(past, future), r.state.Cols, loading)
	if err != nil {
		return err
	}
	var state mat.Dense
	state.Apply(func(_, l int, v float64) float64 { return v * math.Sqrt(cca.Correlations[l]) }, cca.X)

	// A CCA fixes neither the signs nor, where correlations are close, the
	// basis. Turning the states to face the last ones spares the dictionaries
	// an input that flips between epochs.
	if last := dense(r.state); mat.Norm(last, 1) > 0 {
		rotation, err := linalg.Procrustes(linalg.Product(state.T(), linalg.Product(pastCovariance, last)))
		if err != nil {
			return err
		}
		state.Mul(mat.DenseCopyOf(&state), rotation)
	}
	offset := linalg.Product(dense(mean), &state)
	offset.Scale(-1, offset)
	r.state.SetFloat64(state.RawMatrix().Data)
	r.offset.SetFloat64(offset.RawMatrix().Data)
	r.past.SetFloat64(cca.X.RawMatrix().Data)
	r.future.SetFloat64(cca.Y.RawMatrix().Data)
	for side, directions := range []*mat.Dense{cca.X, cca.Y} {
		for l := range cca.Correlations {
			r.loading.Row(side)[l] = float32(loading * mat.Dot(directions.ColView(l), directions.ColView(l)))
		}
	}
	return nil
}

// centre takes each column's mean off, and returns the means as a row.
func centre(m nn.Matrix) nn.Matrix {
	mean := nn.NewMatrix(1, m.Cols)
	kernel.ColumnSums(mean.Data, m)
	for j := range mean.Data {
		mean.Data[j] /= float32(m.Rows)
	}
	for i := range m.Rows {
		kernel.Combine(m.Row(i), 1, m.Row(i), -1, mean.Data)
	}
	return mean
}

// cross returns aᵀb, summed in float64.
func cross(a, b nn.Matrix) *mat.Dense {
	sum := mat.NewDense(a.Cols, b.Cols, nil)
	kernel.Cross(sum.RawMatrix().Data, a, b)
	return sum
}

func gram(x, y nn.Matrix) linalg.Gram {
	return linalg.Gram{XX: cross(x, x), XY: cross(x, y)}
}
