package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Delays embeds a series, stored time × channels, in windows of consecutive
// frames. Row i holds frames i to i+delays-1, the oldest first. The series must
// have at least delays frames.
func Delays(data []float64, channels, delays int) *mat.Dense {
	windows := mat.NewDense(len(data)/channels-delays+1, delays*channels, nil)
	for i := range windows.RawMatrix().Rows {
		copy(windows.RawRowView(i), data[i*channels:])
	}
	return windows
}

// Rows returns a view of rows from (inclusive) to to (exclusive).
func Rows(x *mat.Dense, from, to int) *mat.Dense {
	return x.Slice(from, to, 0, x.RawMatrix().Cols).(*mat.Dense)
}

// Product returns a·b.
func Product(a, b mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Mul(a, b)
	return &product
}

// Means returns the mean of each column.
func Means(x *mat.Dense) []float64 {
	rows, cols := x.Dims()
	means := make([]float64, cols)
	for i := range rows {
		floats.AddScaled(means, 1/float64(rows), x.RawRowView(i))
	}
	return means
}

// Centre returns a copy of x with each column's mean taken off, and the means.
func Centre(x *mat.Dense) (*mat.Dense, []float64) {
	centred, means := mat.DenseCopyOf(x), Means(x)
	for i := range centred.RawMatrix().Rows {
		floats.Sub(centred.RawRowView(i), means)
	}
	return centred, means
}

// Moment returns xᵀx divided by the number of rows, with loading added to its
// diagonal. For centred columns that is their covariance.
func Moment(x *mat.Dense, loading float64) *mat.Dense {
	var moment mat.SymDense
	moment.SymOuterK(1/float64(x.RawMatrix().Rows), x.T())
	return mat.DenseCopyOf(loaded(mat.DenseCopyOf(&moment), loading))
}

// Scaler takes each column to mean 0 and standard deviation 1.
type Scaler struct {
	// Scale is 0 for a constant column, which Apply takes to 0 and Invert back
	// to its value.
	Mean, Scale []float64
}

// FitScaler measures the columns of x, leaving out NaNs. It works at any
// magnitude that a float64 holds.
func FitScaler(x *mat.Dense) Scaler {
	rows, cols := x.Dims()
	s := Scaler{Mean: make([]float64, cols), Scale: make([]float64, cols)}
	column := make([]float64, 0, rows)
	for j := range cols {
		column = column[:0]
		for i := range rows {
			if v := x.At(i, j); !math.IsNaN(v) {
				column = append(column, v)
			}
		}
		if len(column) == 0 {
			continue
		}
		// Summing offsets from one value keeps a constant column exact.
		first, count, offset := column[0], float64(len(column)), 0.0
		for _, v := range column {
			offset += (v - first) / count
		}
		s.Mean[j] = first + offset
		floats.AddConst(-s.Mean[j], column)
		s.Scale[j] = floats.Norm(column, 2) / math.Sqrt(count)
	}
	return s
}

// Apply standardises one or more whole rows into dst, which may be src.
func (s Scaler) Apply(dst, src []float64) {
	for i, v := range src {
		j := i % len(s.Mean)
		if s.Scale[j] == 0 {
			dst[i] = 0 * v // keeps a NaN
		} else {
			dst[i] = (v - s.Mean[j]) / s.Scale[j]
		}
	}
}

// Invert undoes Apply.
func (s Scaler) Invert(dst, src []float64) {
	for i, v := range src {
		j := i % len(s.Mean)
		dst[i] = float64(v*s.Scale[j]) + s.Mean[j]
	}
}
