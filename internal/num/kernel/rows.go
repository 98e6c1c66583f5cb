package kernel

import "fmt"

// Picks is a list of rows of a matrix, checked once so that it can be used often.
type Picks struct {
	// rows counts from 1, and 0 stands for no row.
	rows  []uint32
	limit int
}

// Add appends a row to the list. A negative number stands for a row of zeros.
func (p *Picks) Add(row int) {
	p.rows, p.limit = append(p.rows, uint32(max(row+1, 0))), max(p.limit, row+1)
}

// Gather sets packed to the picked rows of the contiguous matrix whole.
func (p Picks) Gather(packed []float32, whole Matrix) {
	p.mustFit(packed, whole)
	active.gatherRows(packed, whole.Data, p.rows, whole.Cols)
}

// Scatter adds each row of packed to its picked row of whole, in order.
func (p Picks) Scatter(whole Matrix, packed []float32) {
	p.mustFit(packed, whole)
	active.scatterRows(packed, whole.Data, p.rows, whole.Cols)
}

func (p Picks) mustFit(packed []float32, whole Matrix) {
	whole.mustFit()
	sameLength(len(packed), len(p.rows)*whole.Cols)
	if p.limit > whole.Rows || !whole.Contiguous() {
		panic(fmt.Sprintf("kernel: picks need %d contiguous rows, not %d×%d of stride %d",
			p.limit, whole.Rows, whole.Cols, whole.Stride))
	}
}

func gatherRowsPortable(packed, whole []float32, picks []uint32, cols int) {
	for i, pick := range picks {
		if row := packed[i*cols:][:cols]; pick == 0 {
			clear(row)
		} else {
			copy(row, whole[int(pick-1)*cols:])
		}
	}
}

func scatterRowsPortable(packed, whole []float32, picks []uint32, cols int) {
	for i, pick := range picks {
		if pick != 0 {
			addRowsPortable(whole[int(pick-1)*cols:], packed[i*cols:], 1, cols, 0, 0, 1)
		}
	}
}

// AddRows adds factor·src to dst a row at a time, so the rows of either may overlap.
func AddRows(dst Matrix, factor float32, src Matrix) {
	dst.mustFit()
	src.mustFit()
	sameLength(dst.Rows, src.Rows)
	sameLength(dst.Cols, src.Cols)
	active.addRows(dst.Data, src.Data, dst.Rows, dst.Cols, 4*dst.Stride, 4*src.Stride, factor)
}

func addRowsPortable(dst, src []float32, rows, cols, dstStride, srcStride int, factor float32) {
	for i := range rows {
		for j := range cols {
			dst[i*dstStride/4+j] += factor * src[i*srcStride/4+j]
		}
	}
}
