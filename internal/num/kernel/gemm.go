package kernel

import "fmt"

// Options modify a product. At most one of Accumulate, Bias and RowBias is set.
type Options struct {
	TransA, TransB bool
	// Accumulate adds the product to what c holds.
	Accumulate bool
	// Bias has a value to add for each column, RowBias one for each row.
	Bias, RowBias []float32
	// ReLU replaces negative results by zero.
	ReLU bool
}

// product describes c = start + a·b. Every element is one chain of
// multiply-adds in order of depth, so no tiling or blocking changes its bits.
type product[T float] struct {
	c, a, b           []T
	rows, cols, depth int
	cStride, bStride  int
	// Element (i, k) of a is at i*aRow + k*aStep.
	aRow, aStep int
	// Element (i, j) starts from start[i*startRow+j*startCol], or from zero if
	// start is nil. startCol is 0 or 1.
	start              []T
	startRow, startCol int
	relu               bool
}

// A block of b this large stays in the first-level cache while a streams by.
const (
	blockDepth = 128
	blockCols  = 64
)

// spareBlocks is not a sync.Pool, which may drop its contents and so make a
// training step allocate.
var spareBlocks = make(chan []float32, 64)

func takeBlock() []float32 {
	select {
	case block := <-spareBlocks:
		return block
	default:
		return aligned[float32](blockDepth * blockCols)
	}
}

func giveBlock(block []float32) {
	select {
	case spareBlocks <- block:
	default:
	}
}

// Mul sets c to a·b.
func Mul(c, a, b Matrix) { Gemm(c, a, b, Options{}) }

// MulAdd adds a·b to c.
func MulAdd(c, a, b Matrix) { Gemm(c, a, b, Options{Accumulate: true}) }

// Gemm sets c to the product of a and b, neither of which it may overlap.
func Gemm(c, a, b Matrix, o Options) {
	p := describe(c, a, b, &o)
	switch {
	case p.rows == 0 || p.cols == 0:
	case p.depth == 0 || !o.TransB && p.depth <= blockDepth*3/2:
		active.multiply32(p)
	default:
		multiplyBlocks(&p, b, o.TransB)
	}
}

func describe(c, a, b Matrix, o *Options) product[float32] {
	a.mustFit()
	b.mustFit()
	c.mustFit()
	p := product[float32]{
		c: c.Data, a: a.Data, b: b.Data, rows: a.Rows, cols: b.Cols, depth: a.Cols,
		cStride: c.Stride, bStride: b.Stride, aRow: a.Stride, aStep: 1, relu: o.ReLU,
	}
	depth := b.Rows
	if o.TransA {
		p.rows, p.depth, p.aRow, p.aStep = a.Cols, a.Rows, 1, a.Stride
	}
	if o.TransB {
		depth, p.cols = b.Cols, b.Rows
	}
	if depth != p.depth || c.Rows != p.rows || c.Cols != p.cols {
		panic(fmt.Sprintf("kernel: product of %d×%d and %d×%d into %d×%d",
			p.rows, p.depth, depth, p.cols, c.Rows, c.Cols))
	}
	switch {
	case o.Accumulate && (o.Bias != nil || o.RowBias != nil) || o.Bias != nil && o.RowBias != nil:
		panic("kernel: more than one of Accumulate, Bias and RowBias")
	case o.Accumulate:
		p.accumulate()
	case o.Bias != nil:
		sameLength(len(o.Bias), p.cols)
		p.start, p.startCol = o.Bias, 1
	case o.RowBias != nil:
		sameLength(len(o.RowBias), p.rows)
		p.start, p.startRow = o.RowBias, 1
	}
	return p
}

func (p *product[T]) accumulate() { p.start, p.startRow, p.startCol = p.c, p.cStride, 1 }

// multiplyBlocks works through b a block at a time, transposing it if asked.
func multiplyBlocks(whole *product[float32], b Matrix, transposed bool) {
	block := takeBlock()
	defer giveBlock(block)
	for k := 0; k < whole.depth; k += blockDepth {
		for j := 0; j < whole.cols; j += blockCols {
			p := *whole
			p.depth, p.cols = min(blockDepth, p.depth-k), min(blockCols, p.cols-j)
			p.a, p.c = p.a[k*p.aStep:], p.c[j:]
			p.relu = p.relu && k+p.depth == whole.depth
			if k > 0 {
				p.accumulate()
			} else if p.start != nil {
				p.start = p.start[j*p.startCol:]
			}
			if transposed {
				p.b, p.bStride = block, (p.cols+15)&^15
				active.transpose(Matrix{p.depth, p.cols, p.bStride, p.b},
					Matrix{p.cols, p.depth, b.Stride, b.Data[j*b.Stride+k:]})
			} else {
				p.b = p.b[k*p.bStride+j:]
			}
			active.multiply32(p)
		}
	}
}

// Transpose sets dst to the transpose of src, which it may not overlap.
func Transpose(dst, src Matrix) {
	dst.mustFit()
	src.mustFit()
	sameLength(dst.Rows, src.Cols)
	sameLength(dst.Cols, src.Rows)
	active.transpose(dst, src)
}

// ColumnSums sets dst to the sum of the rows of m.
func ColumnSums(dst []float32, m Matrix) {
	Gemm(Shape(dst, 1, len(dst)), Matrix{Rows: m.Rows, Cols: 1, Data: ones}, m, Options{TransA: true})
}

// Mul64 sets the m×n matrix dst to the product of the m×k matrix a and the
// k×n matrix b, all contiguous and row-major.
func Mul64(dst, a, b []float64, m, k, n int) {
	sameLength(len(dst), m*n)
	sameLength(len(a), m*k)
	sameLength(len(b), k*n)
	if m > 0 && n > 0 {
		active.multiply64(product[float64]{
			c: dst, a: a, b: b, rows: m, cols: n, depth: k, cStride: n, bStride: n, aRow: k, aStep: 1,
		})
	}
}

// Cross sets the row-major dst to aᵀb, computed in float64.
func Cross(dst []float64, a, b Matrix) {
	sameLength(a.Rows, b.Rows)
	sameLength(len(dst), a.Cols*b.Cols)
	clear(dst)
	if len(dst) == 0 {
		return
	}
	const chunk = 48
	p := product[float64]{
		c: dst, a: aligned[float64](chunk * a.Cols), b: aligned[float64](chunk * b.Cols),
		rows: a.Cols, cols: b.Cols, cStride: b.Cols, bStride: b.Cols, aRow: 1, aStep: a.Cols,
	}
	p.accumulate()
	gram := a.Rows > 0 && &a.Data[0] == &b.Data[0] && a.Cols == b.Cols && a.Stride == b.Stride
	if gram {
		p.b = p.a
	}
	for from := 0; from < a.Rows; from += chunk {
		p.depth = min(chunk, a.Rows-from)
		a.Slice(from, from+p.depth).widen(p.a)
		if !gram {
			b.Slice(from, from+p.depth).widen(p.b)
		}
		active.multiply64(p)
	}
}
