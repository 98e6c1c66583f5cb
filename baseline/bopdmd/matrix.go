package bopdmd

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// matrix is a small row-major complex matrix. Gonum factorizes only real ones.
type matrix struct {
	rows, cols int
	data       []complex128
}

func newMatrix(rows, cols int) matrix {
	return matrix{rows, cols, make([]complex128, rows*cols)}
}

func (a matrix) row(i int) []complex128 {
	return a.data[i*a.cols:][:a.cols]
}

func (a matrix) adjoint() matrix {
	out := newMatrix(a.cols, a.rows)
	for i := range a.rows {
		for j, v := range a.row(i) {
			out.row(j)[i] = cmplx.Conj(v)
		}
	}
	return out
}

func (a matrix) times(b matrix) matrix {
	out := newMatrix(a.rows, b.cols)
	for i := range a.rows {
		for k, v := range a.row(i) {
			cmplxs.AddScaled(out.row(i), v, b.row(k))
		}
	}
	return out
}

// cholesky is the lower triangular L of a Hermitian matrix LLᴴ.
type cholesky struct{ matrix }

// factorize decomposes a positive semi-definite matrix whose diagonal is raised
// by the factor 1+damping. A column that the earlier ones span is left out, and
// its unknown is solved as 0.
func factorize(a matrix, damping float64) cholesky {
	const independent = 1e-11
	l := newMatrix(a.rows, a.cols)
	for j := range a.rows {
		earlier, diagonal := l.row(j)[:j], real(a.row(j)[j])
		pivot := diagonal*(1+damping) - real(cmplxs.Dot(earlier, earlier))
		if diagonal <= 0 || pivot <= independent*diagonal {
			continue
		}
		root := complex(math.Sqrt(pivot), 0)
		l.row(j)[j] = root
		for i := j + 1; i < a.rows; i++ {
			l.row(i)[j] = (a.row(i)[j] - cmplxs.Dot(earlier, l.row(i)[:j])) / root
		}
	}
	return cholesky{l}
}

// solve returns the x of LLᴴx = b.
func (l cholesky) solve(b matrix) matrix {
	x := matrix{b.rows, b.cols, slices.Clone(b.data)}
	divide := func(i int) {
		if pivot := real(l.row(i)[i]); pivot == 0 {
			clear(x.row(i))
		} else {
			cmplxs.ScaleReal(1/pivot, x.row(i))
		}
	}
	for i := range l.rows {
		for k, v := range l.row(i)[:i] {
			cmplxs.AddScaled(x.row(i), -v, x.row(k))
		}
		divide(i)
	}
	for i := l.rows - 1; i >= 0; i-- {
		divide(i)
		for k, v := range l.row(i)[:i] {
			cmplxs.AddScaled(x.row(k), -cmplx.Conj(v), x.row(i))
		}
	}
	return x
}
