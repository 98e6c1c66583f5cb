package learn

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// operatorSample lets a gradient reach ψ through V_B, which is a weighted sum of
// ψ(m) over the steps outside a fold. A few random steps stand for them all,
// which leaves the gradient unbiased.
type operatorSample struct {
	// m has a row for each step drawn, and weights a column.
	m, weights nn.Matrix
	// inverse is (Φ̂ᵀΦ̂ + λI)⁻¹ on the steps outside each fold.
	inverse []nn.Matrix
	phi     nn.Matrix
}

func newOperatorSample(c Config, folds, steps int) *operatorSample {
	s := &operatorSample{m: nn.NewMatrix(steps, c.Features), weights: nn.NewMatrix(c.StateFeatures, steps), phi: nn.NewMatrix(steps, c.StateFeatures)}
	for range folds {
		s.inverse = append(s.inverse, nn.NewMatrix(c.StateFeatures, c.StateFeatures))
	}
	return s
}

// solve follows each refit of the operators.
func (s *operatorSample) solve(f *crossFit, lambda float64) error {
	grams := make([]linalg.Gram, f.folds())
	for k := range grams {
		// The other folds' parts of the identity add up to all of it.
		part := mat.NewDense(s.phi.Cols, s.phi.Cols, nil)
		for i := range s.phi.Cols {
			part.Set(i, i, 1/float64(max(1, f.folds()-1)))
		}
		grams[k] = linalg.Gram{XX: cross(f.fold(f.predictedPhi, k), f.fold(f.predictedPhi, k)), XY: part}
	}
	solved, err := linalg.CrossFit(grams, lambda)
	for k, inverse := range solved {
		s.inverse[k].SetFloat64(inverse.RawMatrix().Data)
	}
	return err
}

// draw takes new steps from outside a fold. Row i of m belongs to step i.
func (s *operatorSample) draw(rng *nn.RNG, f *crossFit, m nn.Matrix, fold int) {
	from, skipped := f.bounds[fold], f.bounds[fold+1]-f.bounds[fold]
	if f.folds() == 1 {
		skipped = 0
	}
	outside := f.bounds[f.folds()] - skipped
	for row := range s.m.Rows {
		i := rng.IntN(outside)
		if i >= from {
			i += skipped
		}
		copy(s.m.Row(row), m.Row(i))
		kernel.Scale(s.phi.Row(row), float32(outside)/float32(s.m.Rows), f.predictedPhi.Row(i), 0)
	}
	kernel.Gemm(s.weights, s.inverse[fold], s.phi, kernel.Options{TransB: true})
}
