package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func supported() []*path {
	var paths []*path
	if x := cpu.X86; x.HasAVX2 && x.HasFMA {
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 {
			paths = append(paths, &avx512)
		}
		paths = append(paths, &avx2)
	}
	return append(paths, &portable)
}

var avx512 = path{
	name:       "avx512",
	multiply32: inPanels[float32](64, panel32FullAVX512, panel32x1AVX512, panel32x2AVX512, panel32x3AVX512, panel32x4AVX512),
	multiply64: inPanels[float64](64, panel64FullAVX512, panel64x1AVX512, panel64x2AVX512, panel64x3AVX512, panel64x4AVX512),
	transpose:  transposeInStrips,
	widen:      widenInGroups(widenAVX512),
	addRows:    addRowsAVX512, gatherRows: gatherRowsAVX512, scatterRows: scatterRowsAVX512,
	tanh: tanhAVX512, sigmoid: sigmoidAVX512, exp: expAVX512, softplus: softplusAVX512, relu: reluAVX512,
	tanhGrad: tanhGradAVX512, sigmoidGrad: sigmoidGradAVX512, reluGrad: reluGradAVX512,
	scale: scaleAVX512, combine: combineAVX512, times: timesAVX512, over: overAVX512, plusTimes: plusTimesAVX512, larger: largerAVX512,
	recordGates: recordGatesAVX512, gateColumns: gateColumnsAVX512, gateRows: gateRowsAVX512,
	dot: dotInRuns(dotAVX512), dropout: dropoutAVX512, adam: adamAVX512, spin: spinAVX512,
}

var avx2 = path{
	name:       "avx2",
	multiply32: inPanels[float32](32, panel32FullAVX2, panel32x1AVX2, panel32x2AVX2),
	multiply64: inPanels[float64](32, panel64FullAVX2, panel64x1AVX2, panel64x2AVX2),
	transpose:  transposeInStrips,
	widen:      widenInGroups(widenAVX2),
	addRows:    addRowsAVX2, gatherRows: gatherRowsAVX2, scatterRows: scatterRowsAVX2,
	tanh: tanhAVX2, sigmoid: sigmoidAVX2, exp: expAVX2, softplus: softplusAVX2, relu: reluAVX2,
	tanhGrad: tanhGradAVX2, sigmoidGrad: sigmoidGradAVX2, reluGrad: reluGradAVX2,
	scale: scaleAVX2, combine: combineAVX2, times: timesAVX2, over: overAVX2, plusTimes: plusTimesAVX2, larger: largerAVX2,
	recordGates: recordGatesAVX2, gateColumns: gateColumnsAVX2, gateRows: gateRowsAVX2,
	dot: dotInRuns(dotAVX2), dropout: dropoutAVX2, adam: adamAVX2, spin: spinAVX2,
}

// panel computes every row of a product for a few vectors of columns. Strides
// are in bytes, and tail counts the 4-byte lanes of the last vector.
type panel func(c, a, b, start *byte, rows, depth, tail, cStride, aRow, aStep, bStride, startRow, startCol, relu int)

// inPanels cuts a product into panels: masked[i] is i+1 vectors wide, and full
// is the widest of them without its mask.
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
			sum += float64(groups(x[:n], y[:n]))
			x, y = x[n:], y[n:]
		}
		return sum + dotPortable(x, y)
	}
}
