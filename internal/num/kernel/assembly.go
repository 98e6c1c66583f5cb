//go:build amd64 || arm64

package kernel

import "unsafe"

// panel computes every row of a product for a few vectors of columns. Strides
// are in bytes, and tail counts the 4-byte lanes of the last vector.
type panel func(c, a, b, start *byte, rows, depth, tail, cStride, aRow, aStep, bStride, startRow, startCol, relu int)

// inPanels cuts a product into panels: masked[i] is i+1 vectors wide, and full
// is the widest of them, for whole vectors only.
func inPanels[T float](vectorBytes int, full panel, masked ...panel) func(product[T]) {
	size := int(unsafe.Sizeof(T(0)))
	lanes, zero := vectorBytes/size, []T{0}
	address := func(values []T, i int) *byte { return (*byte)(unsafe.Pointer(&values[i])) }
	return func(p product[T]) {
		if p.start == nil {
			p.start, p.startRow, p.startCol = zero, 0, 0
		}
		if p.depth == 0 {
			p.a, p.b = p.c, p.c // Never read, but they need an address.
		}
		relu := 0
		if p.relu {
			relu = 1
		}
		for j := 0; j < p.cols; {
			vectors := (p.cols - j + lanes - 1) / lanes
			if vectors == len(masked)+1 {
				vectors = (vectors + 1) / 2 // Two middling panels beat a wide and a narrow one.
			}
			vectors = min(vectors, len(masked))
			width := min(vectors*lanes, p.cols-j)
			run := masked[vectors-1]
			if width == len(masked)*lanes {
				run = full
			}
			run(address(p.c, j), address(p.a, 0), address(p.b, j), address(p.start, j*p.startCol),
				p.rows, p.depth, (width-(vectors-1)*lanes)*size/4,
				p.cStride*size, p.aRow*size, p.aStep*size, p.bStride*size, p.startRow*size, p.startCol, relu)
			j += width
		}
	}
}

// transposeInStrips covers a ragged edge by overlapping the tile before it.
func transposeInStrips(dst, src Matrix) {
	const height, width = 8, 4
	if src.Rows < height || src.Cols < width {
		transposePortable(dst, src)
		return
	}
	for i := 0; i < src.Rows; i += height {
		row, last := min(i, src.Rows-height), src.Cols-width
		to, from := dst.Data[row:], src.Data[row*src.Stride:]
		transposeStrip(to, from, src.Cols, 4*dst.Stride, 4*src.Stride)
		if src.Cols%width != 0 {
			transposeStrip(to[last*dst.Stride:], from[last:], width, 4*dst.Stride, 4*src.Stride)
		}
	}
}

func widenInGroups(groups func(dst []float64, src []float32)) func(dst []float64, src []float32) {
	return func(dst []float64, src []float32) {
		groups(dst, src)
		whole := len(src) &^ 7
		portable.widen(dst[whole:], src[whole:])
	}
}

func dotInRuns(groups func(x, y []float32) float32) func(x, y []float32) float64 {
	const group, run = 32, 2048
	return func(x, y []float32) float64 {
		sum := 0.0
		for len(x) >= group {
			n := min(len(x)&^(group-1), run)
			sum = plus(sum, float64(groups(x[:n], y[:n])))
			x, y = x[n:], y[n:]
		}
		return plus(dotPortable(x, y), sum)
	}
}
