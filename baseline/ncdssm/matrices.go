package ncdssm

import (
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/repro"
)

// The operations in this file treat each row of a node as a whole matrix.

// multiply returns a·b, where a has inner columns and b has inner rows.
func multiply(g *nn.Graph, a, b *nn.Node, inner int) *nn.Node {
	return g.Apply(product{inner: inner}, a.Rows(), a.Cols()/inner*(b.Cols()/inner), a, b)
}

// multiplyTransposed returns aᵀ·b, where both have inner rows.
func multiplyTransposed(g *nn.Graph, a, b *nn.Node, inner int) *nn.Node {
	return g.Apply(product{inner: inner, transposed: true}, a.Rows(), a.Cols()/inner*(b.Cols()/inner), a, b)
}

type product struct {
	inner      int
	transposed bool
}

// left and right view row i of an operand, or of its gradient, as a matrix.
func (p product) left(m nn.Matrix, i int) nn.Matrix {
	if p.transposed {
		return p.right(m, i)
	}
	return kernel.Shape(m.Row(i), m.Cols/p.inner, p.inner)
}

func (p product) right(m nn.Matrix, i int) nn.Matrix {
	return kernel.Shape(m.Row(i), p.inner, m.Cols/p.inner)
}

func (p product) Forward(out nn.Matrix, in []nn.Matrix) {
	for i := range out.Rows {
		result := kernel.Shape(out.Row(i), in[0].Cols/p.inner, in[1].Cols/p.inner)
		kernel.Gemm(result, p.left(in[0], i), p.right(in[1], i), kernel.Options{TransA: p.transposed})
	}
}

func (p product) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	for i := range dOut.Rows {
		a, b := p.left(in[0], i), p.right(in[1], i)
		grad := kernel.Shape(dOut.Row(i), in[0].Cols/p.inner, b.Cols)
		switch {
		case dIn[0].Data == nil:
		case p.transposed:
			kernel.Gemm(p.left(dIn[0], i), b, grad, kernel.Options{TransB: true})
		default:
			kernel.Gemm(p.left(dIn[0], i), grad, b, kernel.Options{TransB: true})
		}
		if dIn[1].Data != nil {
			kernel.Gemm(p.right(dIn[1], i), a, grad, kernel.Options{TransA: !p.transposed})
		}
	}
}

// load adds one row of variances to the diagonal of every covariance. It also
// makes them symmetric, since the filter would amplify rounding that is not.
func load(g *nn.Graph, covariances, diagonal *nn.Node) *nn.Node {
	return g.Apply(loading{}, covariances.Rows(), covariances.Cols(), covariances, diagonal)
}

type loading struct{}

func symmetrize(dst, src nn.Matrix, n int) {
	for i := range src.Rows {
		kernel.Transpose(kernel.Shape(dst.Row(i), n, n), kernel.Shape(src.Row(i), n, n))
	}
	kernel.Combine(dst.Data, 0.5, dst.Data, 0.5, src.Data)
}

func (loading) Forward(out nn.Matrix, in []nn.Matrix) {
	n := in[1].Cols
	symmetrize(out, in[0], n)
	for i := range out.Rows {
		row := out.Row(i)
		for j, variance := range in[1].Data {
			row[j*n+j] += variance
		}
	}
}

func (loading) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	n := in[1].Cols
	if dIn[0].Data != nil {
		symmetrize(dIn[0], dOut, n)
	}
	for j := range dIn[1].Data {
		dIn[1].Data[j] = 0
		for i := range dOut.Rows {
			dIn[1].Data[j] += dOut.At(i, j*n+j)
		}
	}
}

// invert returns the inverses of symmetric positive definite n×n matrices, and
// the logarithms of their determinants.
func invert(g *nn.Graph, matrices *nn.Node, n int) (inverses, logDeterminants *nn.Node) {
	both := g.Apply(inversion{nn.NewMatrix(n, n), nn.NewMatrix(n, 1)}, matrices.Rows(), n*n+1, matrices)
	return g.Columns(both, 0, n*n), g.Columns(both, n*n, n*n+1)
}

type inversion struct{ scratch, column nn.Matrix }

// Forward is Gauss-Jordan elimination, which needs no pivoting on such matrices.
func (v inversion) Forward(out nn.Matrix, in []nn.Matrix) {
	n := v.scratch.Rows
	column, pivotRow := v.column, v.scratch.Slice(0, 1)
	for i := range out.Rows {
		m := kernel.Shape(out.Row(i), n, n)
		copy(m.Data, in[0].Row(i))
		logDeterminant := 0.0
		for k := range n {
			pivot := m.At(k, k)
			logDeterminant += repro.Log(float64(pivot))
			for j := range n {
				column.Data[j], m.Data[j*n+k] = -m.Data[j*n+k], 0
			}
			m.Set(k, k, 1)
			kernel.Scale(pivotRow.Data, 1/pivot, m.Row(k), 0)
			kernel.MulAdd(m, column, pivotRow)
			copy(m.Row(k), pivotRow.Data)
		}
		out.Set(i, n*n, float32(logDeterminant))
	}
}

func (v inversion) Backward(dIn []nn.Matrix, dOut, out nn.Matrix, _ []nn.Matrix) {
	n := v.scratch.Rows
	for i := range out.Rows {
		inverse, grad := kernel.Shape(out.Row(i), n, n), kernel.Shape(dIn[0].Row(i), n, n)
		kernel.Mul(v.scratch, inverse, kernel.Shape(dOut.Row(i), n, n))
		kernel.Mul(grad, v.scratch, inverse)
		kernel.Combine(grad.Data, -1, grad.Data, dOut.At(i, n*n), inverse.Data)
	}
}
