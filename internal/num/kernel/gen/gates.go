package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitGates writes the kernels of gates.go. Strides are in bytes.
func emitGates(s isa) {
	emitRecordGates(s)
	emitGateColumns(s)
	emitGateRows(s)
}

func emitRecordGates(s isa) {
	finish := function("recordGates"+s.name, "func(gates []uint32, units []float32, rows, stride int)")
	gates, units, stride, l := loaded("gates"), loaded("units"), loaded("stride"), &lanes{isa: s}
	// The last row goes in first, and is shifted furthest.
	last := loaded("rows")
	asm.IMULQ(stride, last)
	asm.ADDQ(units, last)
	l.loop(length("gates"), func() {
		bits, row := s.vector(1), copied(last)
		zero(bits)
		countDown(loaded("rows"), 1, func() {
			asm.SUBQ(stride, row)
			open := l.read(row, 0)
			asm.VPMINUD(l.word(1), open, open)
			asm.VPADDD(bits, bits, bits)
			asm.VORPS(open, bits, bits)
		})
		l.write(bits, gates)
	})
	finish()
}

// spreadSign fills each lane with its top bit.
func spreadSign(r reg.Register) { asm.VPSRAD(op.U8(31), r, r) }

func emitGateColumns(s isa) {
	finish := function("gateColumns"+s.name, "func(dst []float32, gates []uint32, values []float32, rows, stride int)")
	gates, values, stride, l := loaded("gates"), loaded("values"), loaded("stride"), &lanes{isa: s}
	l.loop(length("gates"), func() {
		bits, value, open, row := l.read(gates, 0), l.read(values, 1), s.vector(2), loaded("dst")
		countDown(loaded("rows"), 1, func() {
			asm.VPSLLD(op.U8(31), bits, open)
			asm.VPSRLD(op.U8(1), bits, bits)
			spreadSign(open)
			asm.VANDPS(value, open, open)
			l.write(open, row)
			asm.ADDQ(stride, row)
		})
	})
	finish()
}

func emitGateRows(s isa) {
	finish := function("gateRows"+s.name, "func(dst, sums []float32, gates []uint32, values []float32)")
	dst, sums, gates, values := loaded("dst"), loaded("sums"), loaded("gates"), loaded("values")
	vectors, bits, value, open := 32/s.lanes(), s.vector(8), s.vector(9), s.vector(10)
	shift := func(i int) reg.Register { return s.vector(4 + i) }
	asm.VBROADCASTSS(laneNumbers.Offset(4*31), bits)
	for i := range vectors {
		asm.VPSUBD(laneNumbers.Offset(i*s.bytes), bits, shift(i))
		asm.VMOVUPS(at(sums, i*s.bytes), s.vector(i))
	}
	countDown(length("gates"), 1, func() {
		asm.VBROADCASTSS(at(gates, 0), bits)
		asm.VBROADCASTSS(at(values, 0), value)
		for i := range vectors {
			asm.VPSLLVD(shift(i), bits, open)
			spreadSign(open)
			asm.VANDPS(value, open, open)
			asm.VMOVUPS(open, at(dst, i*s.bytes))
			asm.VADDPS(open, s.vector(i), s.vector(i))
		}
		asm.ADDQ(op.U8(4), gates)
		asm.ADDQ(op.U8(4), values)
		asm.SUBQ(op.I8(-128), dst)
	})
	for i := range vectors {
		asm.VMOVUPS(s.vector(i), at(sums, i*s.bytes))
	}
	finish()
}
