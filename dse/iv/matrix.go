package iv

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
)

// Series are kept in single precision, for the vector kernels, and their
// products are summed in double.

func narrow(x *mat.Dense) kernel.Matrix {
	m := kernel.NewMatrix(x.Dims())
	for t := range m.Rows {
		m.Slice(t, t+1).SetFloat64(x.RawRowView(t))
	}
	return m
}

func widen(m kernel.Matrix) *mat.Dense {
	return mat.NewDense(m.Rows, m.Cols, m.Float64())
}

// moment returns aᵀb divided by the number of rows.
func moment(a, b kernel.Matrix) *mat.Dense {
	sum := mat.NewDense(a.Cols, b.Cols, nil)
	kernel.Cross(sum.RawMatrix().Data, a, b)
	sum.Scale(1/float64(a.Rows), sum)
	return sum
}

// windows views each run of frames consecutive rows of m as one row.
func windows(m kernel.Matrix, frames int) kernel.Matrix {
	return kernel.Matrix{Rows: m.Rows - frames + 1, Cols: frames * m.Cols, Stride: m.Cols, Data: m.Data}
}

func means(m kernel.Matrix) []float32 {
	sums, mean := make([]float64, m.Cols), make([]float32, m.Cols)
	for t := range m.Rows {
		for j, v := range m.Row(t) {
			sums[j] += float64(v)
		}
	}
	for j, sum := range sums {
		mean[j] = float32(sum / float64(m.Rows))
	}
	return mean
}

func subtract(m kernel.Matrix, row []float32) {
	for t := range m.Rows {
		kernel.Combine(m.Row(t), 1, m.Row(t), -1, row)
	}
}

// beside returns a new matrix with the columns of all the parts.
func beside(parts ...kernel.Matrix) kernel.Matrix {
	cols := 0
	for _, part := range parts {
		cols += part.Cols
	}
	joined, at := kernel.NewMatrix(parts[0].Rows, cols), 0
	for _, part := range parts {
		joined.Columns(at, at+part.Cols).CopyFrom(part)
		at += part.Cols
	}
	return joined
}

func centred(m kernel.Matrix) (kernel.Matrix, []float32) {
	m, mean := beside(m), means(m)
	subtract(m, mean)
	return m, mean
}

// affine maps a row x to (x − mean)·weights.
type affine struct {
	mean    []float32
	weights kernel.Matrix
}

func (a affine) apply(x kernel.Matrix) kernel.Matrix {
	x, out := beside(x), kernel.NewMatrix(x.Rows, a.weights.Cols)
	subtract(x, a.mean)
	kernel.Mul(out, x, a.weights)
	return out
}
