package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// ErrNotFinite reports a NaN or an infinity in a matrix to be factorized.
var ErrNotFinite = errors.New("a matrix holds NaN or infinity")

// Gram is all that a regression of y on x needs: xᵀx and xᵀy.
type Gram struct {
	XX, XY *mat.Dense
}

// NewGram sums over the rows of x and y.
func NewGram(x, y *mat.Dense) Gram {
	var xx mat.SymDense
	xx.SymOuterK(1, x.T())
	return Gram{XX: mat.DenseCopyOf(&xx), XY: Product(x.T(), y)}
}

// Add takes in the rows behind another Gram. The zero Gram has none.
func (g *Gram) Add(other Gram) {
	if g.XX == nil {
		g.XX, g.XY = mat.DenseCopyOf(other.XX), mat.DenseCopyOf(other.XY)
		return
	}
	g.XX.Add(g.XX, other.XX)
	g.XY.Add(g.XY, other.XY)
}

// Ridge returns the W that minimises ‖y − x·W‖² + lambda‖W‖².
func (g Gram) Ridge(lambda float64) (*mat.Dense, error) {
	factor, err := Cholesky(g.XX, lambda)
	if err != nil {
		return nil, err
	}
	if !finite(g.XY) {
		return nil, ErrNotFinite
	}
	w := mat.DenseCopyOf(g.XY)
	lapack64.Potrs(factor.RawTriangular(), w.RawMatrix())
	return w, nil
}

// Ridge returns the W that minimises ‖y − x·W‖² + lambda‖W‖².
func Ridge(x, y *mat.Dense, lambda float64) (*mat.Dense, error) {
	return NewGram(x, y).Ridge(lambda)
}

// Folds cuts n rows into at most k contiguous blocks of at least least rows
// each, or else one block. Block i is rows bounds[i] to bounds[i+1].
func Folds(n, k, least int) (bounds []int) {
	k = max(1, min(k, n/max(1, least)))
	for i := range k + 1 {
		bounds = append(bounds, i*n/k)
	}
	return bounds
}

// CrossFit returns, for each fold, the ridge map fitted on all the other folds.
// A single fold has no others, and gets its own map.
func CrossFit(folds []Gram, lambda float64) ([]*mat.Dense, error) {
	maps := make([]*mat.Dense, len(folds))
	for k := range folds {
		// Adding the others, not subtracting this one from the total, leaves
		// no trace of it even in the rounding.
		var others Gram
		for j, fold := range folds {
			if j != k || len(folds) == 1 {
				others.Add(fold)
			}
		}
		var err error
		if maps[k], err = others.Ridge(lambda); err != nil {
			return nil, err
		}
	}
	return maps, nil
}

// Cholesky returns the upper triangular U with UᵀU = a + loading·I, for a
// positive semi-definite a. When rounding leaves that sum indefinite, the
// loading is raised tenfold until it is not.
func Cholesky(a *mat.Dense, loading float64) (*mat.TriDense, error) {
	if !finite(a) {
		return nil, ErrNotFinite
	}
	n := a.RawMatrix().Rows
	for range 20 {
		if u, ok := lapack64.Potrf(loaded(a, loading).RawSymmetric()); ok {
			return upper(u), nil
		}
		loading = max(10*loading, 1e-14*mat.Trace(a)/float64(n), 1e-150)
	}
	return nil, errors.New("a covariance matrix is not positive semi-definite")
}

// upper clears what the factorization left below the diagonal.
func upper(u blas64.Triangular) *mat.TriDense {
	for i := range u.N {
		clear(u.Data[i*u.Stride:][:i])
	}
	return mat.NewTriDense(u.N, mat.Upper, u.Data)
}

// loaded returns a + loading·I, read from a's upper triangle.
func loaded(a *mat.Dense, loading float64) *mat.SymDense {
	n := a.RawMatrix().Rows
	sum := mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data)
	for i := range n {
		sum.SetSym(i, i, sum.At(i, i)+loading)
	}
	return sum
}

func finite(a *mat.Dense) bool {
	for i := range a.RawMatrix().Rows {
		for _, v := range a.RawRowView(i) {
			if math.IsNaN(v - v) {
				return false
			}
		}
	}
	return true
}
