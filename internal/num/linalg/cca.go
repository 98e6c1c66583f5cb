package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Canonical is the result of a canonical correlation analysis of x and y.
type Canonical struct {
	// Correlations descend.
	Correlations []float64
	// X and Y have a direction per column. The variates x·X and y·Y have unit
	// variance under the loaded covariances. A direction of Y is zero where
	// the correlation is.
	X, Y *mat.Dense
}

// CCA finds the top rank canonical pairs of the columns of x and y, which it
// centres. loading is added to the diagonal of both covariances.
func CCA(x, y *mat.Dense, rank int, loading float64) (Canonical, error) {
	x, _ = Centre(x)
	y, _ = Centre(y)
	xy := Product(x.T(), y)
	xy.Scale(1/float64(x.RawMatrix().Rows), xy)
	return CovarianceCCA(Moment(x, 0), Moment(y, 0), xy, rank, loading)
}

// CovarianceCCA is [CCA] from the covariances of x, of y, and of x with y. The
// rank is cut to the smaller dimension.
func CovarianceCCA(xx, yy, xy *mat.Dense, rank int, loading float64) (Canonical, error) {
	ux, err := Cholesky(xx, loading)
	if err != nil {
		return Canonical{}, err
	}
	uy, err := Cholesky(yy, loading)
	if err != nil {
		return Canonical{}, err
	}
	// Whitening by Cholesky factors gives the same pairs as whitening by
	// inverse square roots, and the eigenvectors of T·Tᵀ the same as T's SVD,
	// for a fraction of the work.
	whitened := mat.DenseCopyOf(xy)
	blas64.Trsm(blas.Left, blas.Trans, 1, ux.RawTriangular(), whitened.RawMatrix())
	blas64.Trsm(blas.Right, blas.NoTrans, 1, uy.RawTriangular(), whitened.RawMatrix())
	if !finite(whitened) {
		return Canonical{}, ErrNotFinite
	}
	var square mat.SymDense
	square.SymOuterK(1, whitened)
	var eigen mat.EigenSym
	if !eigen.Factorize(&square, true) {
		return Canonical{}, errors.New("the canonical correlations did not converge")
	}
	nx, ny := xy.Dims()
	rank = min(rank, nx, ny)
	c := Canonical{Correlations: make([]float64, rank), X: mat.NewDense(nx, rank, nil)}
	for l := range rank {
		c.Correlations[l] = math.Sqrt(max(0, eigen.RawValues()[nx-1-l]))
		c.X.SetCol(l, mat.Col(nil, nx-1-l, eigen.RawQ()))
	}
	c.Y = Product(whitened.T(), c.X)
	c.Y.Apply(func(_, l int, v float64) float64 {
		if c.Correlations[l] < 1e-7 {
			return 0
		}
		return v / c.Correlations[l]
	}, c.Y)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, ux.RawTriangular(), c.X.RawMatrix())
	blas64.Trsm(blas.Left, blas.NoTrans, 1, uy.RawTriangular(), c.Y.RawMatrix())
	return c, nil
}

// Procrustes returns the rotation R that brings x·R nearest to y, given xᵀy.
func Procrustes(xy *mat.Dense) (*mat.Dense, error) {
	if !finite(xy) {
		return nil, ErrNotFinite
	}
	var svd mat.SVD
	if !svd.Factorize(xy, mat.SVDThin) {
		return nil, errors.New("a singular value decomposition did not converge")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	return Product(&u, v.T()), nil
}
