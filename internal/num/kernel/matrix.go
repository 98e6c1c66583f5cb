package kernel

import (
	"fmt"
	"unsafe"
)

// Matrix is a row-major view of float32 values. Copies of it share the values.
type Matrix struct {
	Rows, Cols int
	// Stride is the distance from one row to the next. The rows of a matrix
	// that is only read may overlap, which gives sliding windows without a copy.
	Stride int
	Data   []float32
}

// NewMatrix returns a contiguous matrix of zeros that starts on a cache line.
func NewMatrix(rows, cols int) Matrix {
	return Shape(aligned[float32](rows*cols), rows, cols)
}

// Shape views the start of data as a contiguous matrix.
func Shape(data []float32, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

const cacheLine = 64

func aligned[T float](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	values := make([]T, n+cacheLine/size)
	skip := int(-uintptr(unsafe.Pointer(&values[0]))%cacheLine) / size
	return values[skip : skip+n : skip+n]
}

// At returns the value in row i and column j.
func (m Matrix) At(i, j int) float32 { return m.Row(i)[j] }

// Set stores a value in row i and column j.
func (m Matrix) Set(i, j int, value float32) { m.Row(i)[j] = value }

// Row returns a view of row i.
func (m Matrix) Row(i int) []float32 {
	return m.Data[i*m.Stride : i*m.Stride+m.Cols]
}

// Slice returns a view of the rows from, …, to-1.
func (m Matrix) Slice(from, to int) Matrix {
	if from < 0 || to < from || to > m.Rows {
		panic(fmt.Sprintf("kernel: rows %d:%d of a %d×%d matrix", from, to, m.Rows, m.Cols))
	}
	return m.view(from*m.Stride, to-from, m.Cols)
}

// Columns returns a view of the columns from, …, to-1.
func (m Matrix) Columns(from, to int) Matrix {
	if from < 0 || to < from || to > m.Cols {
		panic(fmt.Sprintf("kernel: columns %d:%d of a %d×%d matrix", from, to, m.Rows, m.Cols))
	}
	return m.view(from, m.Rows, to-from)
}

func (m Matrix) view(offset, rows, cols int) Matrix {
	if rows == 0 {
		return Matrix{Cols: cols, Stride: m.Stride}
	}
	return Matrix{rows, cols, m.Stride, m.Data[offset : offset+(rows-1)*m.Stride+cols]}
}

// Contiguous reports whether each row starts where the one before ends.
func (m Matrix) Contiguous() bool { return m.Stride == m.Cols || m.Rows <= 1 }

// Zero sets every value to zero.
func (m Matrix) Zero() {
	if m.Contiguous() {
		clear(m.Data[:m.Rows*m.Cols])
		return
	}
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// CopyFrom copies a matrix of the same shape into m.
func (m Matrix) CopyFrom(src Matrix) {
	if m.Rows != src.Rows || m.Cols != src.Cols {
		panic(fmt.Sprintf("kernel: copy of %d×%d into %d×%d", src.Rows, src.Cols, m.Rows, m.Cols))
	}
	if m.Contiguous() && src.Contiguous() {
		copy(m.Data[:m.Rows*m.Cols], src.Data)
		return
	}
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// SetFloat64 fills m from row-major values.
func (m Matrix) SetFloat64(values []float64) {
	sameLength(len(values), m.Rows*m.Cols)
	for i := range m.Rows {
		row := m.Row(i)
		for j, value := range values[i*m.Cols:][:len(row)] {
			row[j] = float32(value)
		}
	}
}

// Float64 returns a row-major copy of the values.
func (m Matrix) Float64() []float64 {
	values := make([]float64, m.Rows*m.Cols)
	m.widen(values)
	return values
}

func (m Matrix) widen(dst []float64) {
	if m.Contiguous() {
		active.widen(dst[:m.Rows*m.Cols], m.Data[:m.Rows*m.Cols])
		return
	}
	for i := range m.Rows {
		active.widen(dst[i*m.Cols:][:m.Cols], m.Row(i))
	}
}

// mustFit keeps the assembly, which checks no bounds, inside the data.
func (m Matrix) mustFit() {
	if m.Rows < 0 || m.Cols < 0 || m.Stride < 0 ||
		m.Rows > 0 && m.Cols > 0 && (m.Rows-1)*m.Stride+m.Cols > len(m.Data) {
		panic(fmt.Sprintf("kernel: a %d×%d matrix of stride %d does not fit %d values",
			m.Rows, m.Cols, m.Stride, len(m.Data)))
	}
}

func sameLength(a, b int) {
	if a != b {
		panic(fmt.Sprintf("kernel: lengths %d and %d differ", a, b))
	}
}
