package linalg

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// resolution is the smallest eigenvalue of a Gram matrix, as a share of the
// largest, that is not rounding error.
const resolution = 1e-14

// ErrNoVariance reports a Gram matrix of zeros, which has no principal axis.
var ErrNoVariance = errors.New("the data does not vary")

// Axes are the principal axes of a Gram matrix, without those lost in rounding.
type Axes struct {
	// Energies are the eigenvalues, descending.
	Energies []float64
	// Directions has a unit column per energy.
	Directions *mat.Dense
}

// PrincipalAxes decomposes a positive semi-definite matrix.
func PrincipalAxes(gram *mat.Dense) (Axes, error) {
	n := gram.RawMatrix().Rows
	if sum := mat.Sum(gram); math.IsNaN(sum - sum) {
		return Axes{}, ErrNotFinite
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(gram).RawMatrix().Data), true) {
		return Axes{}, errors.New("the principal axes did not converge")
	}
	var axes Axes
	values := eigen.RawValues()
	for j := n - 1; j >= 0 && values[j] > max(0, resolution*values[n-1]); j-- {
		axes.Energies = append(axes.Energies, values[j])
	}
	if len(axes.Energies) == 0 {
		return Axes{}, ErrNoVariance
	}
	vectors := eigen.RawQ()
	axes.Directions = mat.NewDense(n, len(axes.Energies), nil)
	axes.Directions.Apply(func(i, j int, _ float64) float64 { return vectors.At(i, n-1-j) }, axes.Directions)
	return axes, nil
}

// Leading returns the first rank directions, or all when there are fewer.
func (a Axes) Leading(rank int) *mat.Dense {
	return mat.DenseCopyOf(a.Directions.Slice(0, a.Directions.RawMatrix().Rows, 0, min(rank, len(a.Energies))))
}

// Whitener returns the leading directions scaled so that WᵀGW = I.
func (a Axes) Whitener(rank int) *mat.Dense {
	w := a.Leading(rank)
	w.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(a.Energies[j]) }, w)
	return w
}

// Sketch returns at most size orthonormal columns that span the rows of x
// exactly when x has no more than size rows, and otherwise span nearly what its
// top principal axes do. Its cost is linear in both dimensions of x.
func Sketch(x *mat.Dense, size int, rng *rand.Rand) *mat.Dense {
	rows, cols := x.Dims()
	if rows <= min(size, cols) {
		return orthonormal(mat.DenseCopyOf(x.T()))
	}
	basis := mat.NewDense(cols, min(size, cols), nil)
	basis.Apply(func(_, _ int, _ float64) float64 { return repro.Normal(rng) }, basis)
	for range 3 {
		basis = orthonormal(Product(x.T(), Product(x, basis)))
	}
	return basis
}

// orthonormal overwrites a tall matrix with the Q of its QR factorization. It
// factorizes the transpose, whose reflectors are contiguous.
func orthonormal(a *mat.Dense) *mat.Dense {
	wide := mat.DenseCopyOf(a.T())
	raw := wide.RawMatrix()
	tau, work := make([]float64, raw.Rows), make([]float64, 64*raw.Rows)
	lapack64.Gelqf(raw, tau, work, len(work))
	lapack64.Orglq(raw, tau, work, len(work))
	a.Copy(wide.T())
	return a
}
