// Package gram sums products of long columns a chunk at a time, so that memory
// does not grow with their length, and factorizes the result.
package gram

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
)

// Chunk is how many rows are held at once.
const Chunk = 120

// Fill writes rows from to from+rows of some columns into dst, one column after
// another. It is called on consecutive chunks, in order.
type Fill func(dst []float64, from, rows int)

// buffers holds scratch memory, since one fit makes hundreds of sums.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

func borrow(size int) *[]float64 {
	buffer := buffers.Get().(*[]float64)
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	return buffer
}

// Sum returns XᵀX over the rows from to to of a matrix X of this width.
func Sum(width, from, to int, fill Fill) *mat.Dense {
	scratch := borrow(width * (width + 2*Chunk))
	defer buffers.Put(scratch)
	columns, byRow, part := (*scratch)[:width*Chunk], (*scratch)[width*Chunk:][:width*Chunk], (*scratch)[2*width*Chunk:]
	sum := make([]float64, width*width)
	for ; from < to; from += Chunk {
		rows := min(Chunk, to-from)
		fill(columns, from, rows)
		for j := range width {
			for i, v := range columns[j*rows:][:rows] {
				byRow[i*width+j] = v
			}
		}
		kernel.Mul64(part, columns[:width*rows], byRow[:width*rows], width, rows, width)
		floats.Add(sum, part)
	}
	return mat.NewDense(width, width, sum)
}

// Project passes X·weights to visit a chunk at a time, as columns that it may not keep.
func Project(weights mat.Matrix, from, to int, fill Fill, visit func(columns [][]float64, from int)) {
	width, count := weights.Dims()
	transposed := mat.DenseCopyOf(weights.T()).RawMatrix().Data
	scratch := borrow((width + count) * Chunk)
	defer buffers.Put(scratch)
	in, out, columns := (*scratch)[:width*Chunk], (*scratch)[width*Chunk:], make([][]float64, count)
	for ; from < to; from += Chunk {
		rows := min(Chunk, to-from)
		fill(in, from, rows)
		kernel.Mul64(out[:count*rows], transposed, in[:width*rows], count, width, rows)
		for j := range columns {
			columns[j] = out[j*rows:][:rows]
		}
		visit(columns, from)
	}
}

// Combine returns the columns of X·weights, for a matrix X of this length.
func Combine(weights *mat.Dense, length int, fill Fill) [][]float64 {
	columns := NewColumns(weights.RawMatrix().Cols, length)
	Project(weights, 0, length, fill, func(chunk [][]float64, from int) {
		for j, column := range chunk {
			copy(columns[j][from:], column)
		}
	})
	return columns
}

// Columns fills from whole columns.
func Columns(columns [][]float64) Fill {
	return func(dst []float64, from, rows int) {
		for j, column := range columns {
			copy(dst[j*rows:][:rows], column[from:])
		}
	}
}

// NewColumns returns count columns of zeros.
func NewColumns(count, length int) [][]float64 {
	columns := make([][]float64, count)
	for j := range columns {
		columns[j] = make([]float64, length)
	}
	return columns
}

// Mul returns the product of two or more matrices.
func Mul(first mat.Matrix, others ...mat.Matrix) *mat.Dense {
	product := mat.DenseCopyOf(first)
	for _, other := range others {
		rows, depth := product.Dims()
		_, cols := other.Dims()
		next := make([]float64, rows*cols)
		kernel.Mul64(next, product.RawMatrix().Data, mat.DenseCopyOf(other).RawMatrix().Data, rows, depth, cols)
		product = mat.NewDense(rows, cols, next)
	}
	return product
}

// Whiten orthonormalises, in order, the columns behind a Gram matrix G. Column j of the
// result W combines the columns up to j, and is zero if those before j leave less than
// tolerance of its energy. WᵀGW is the identity on the rest, whose number is rank, and
// WWᵀ serves as the inverse of G.
func Whiten(g mat.Matrix, tolerance float64) (w *mat.Dense, rank int) {
	n, _ := g.Dims()
	factor, inverse := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for j := range n {
		row := factor.RawRowView(j)
		for k := range j {
			if pivot := factor.At(k, k); pivot > 0 {
				row[k] = (g.At(j, k) - floats.Dot(row[:k], factor.RawRowView(k)[:k])) / pivot
			}
		}
		left := g.At(j, j) - floats.Dot(row[:j], row[:j])
		if !(left > tolerance*g.At(j, j)) || left <= 0 {
			continue
		}
		rank++
		row[j] = math.Sqrt(left)
		direction := inverse.RawRowView(j)
		direction[j] = 1
		for k := range j {
			floats.AddScaled(direction[:k+1], -row[k], inverse.RawRowView(k)[:k+1])
		}
		floats.Scale(1/row[j], direction)
	}
	return mat.DenseCopyOf(inverse.T()), rank
}
