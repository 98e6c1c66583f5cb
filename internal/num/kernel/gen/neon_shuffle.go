package main

import op "github.com/mmcloughlin/avo/operand"

func (n *neon) returnSum() {
	sums, odd := n.vector(0), n.vector(1)
	for range 2 {
		n.put(uzp2, odd, sums, sums)
		n.put(uzp1, sums, sums, sums)
		n.do(add, odd, sums, sums)
	}
	n.emit("FMOVS F0, %s", n.result())
}

// emitWiden converts whole groups of 8 values.
func (n *neon) emitWiden() {
	finish := n.plainFunction("widenNEON", "func(dst []float64, src []float32)")
	dst, src := n.loaded("dst"), n.loaded("src")
	n.countDown(n.length("src"), 8, func() {
		n.emit("VLD1.P 32(%s), [V4.S4, V5.S4]", src)
		for i := range 2 {
			n.putUnary(0x0e617800, "fcvtl v%d.2d, v%d.2s", n.vector(2*i), n.vector(4+i))
			n.putUnary(0x4e617800, "fcvtl2 v%d.2d, v%d.4s", n.vector(2*i+1), n.vector(4+i))
		}
		n.emit("VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(%s)", dst)
	})
	finish()
}

// emitTranspose turns 8 rows into 8 columns, 8×4 values at a time. Strides are in bytes.
func (n *neon) emitTranspose() {
	finish := n.plainFunction("transposeStrip", "func(dst, src []float32, cols, dstStride, srcStride int)")
	dst, src, dstStride, srcStride := n.loaded("dst"), n.loaded("src"), n.loaded("dstStride"), n.loaded("srcStride")
	n.countDown(n.loaded("cols"), 4, func() {
		row := n.copied(src)
		for _, r := range n.vectors(0, 8) {
			n.load(at(row, 0), r, false)
			n.advance(srcStride, row)
		}
		// Taking the even values and then the odd ones, twice, leaves a column in each pair.
		for pass := range 2 {
			from, to := n.vectors(8*pass, 8), n.vectors(8*pass+8, 8)
			for i := range 4 {
				n.put(uzp1, to[i], from[2*i], from[2*i+1])
				n.put(uzp2, to[4+i], from[2*i], from[2*i+1])
			}
		}
		for column := range 4 {
			n.emit("FSTPQ (F%d, F%d), (%s)", 16+2*column, 17+2*column, dst)
			n.advance(dstStride, dst)
		}
		n.advance(op.U8(16), src)
	})
	finish()
}
