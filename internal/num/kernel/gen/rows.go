package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitRows writes the kernels of rows.go. Strides are in bytes.
func emitRows(s isa) {
	value, term := s.vector(0), s.vector(1)
	emitPicked(s, "gatherRows", func(packed, picked op.Mem, masked bool) {
		s.load(picked, value, masked)
		s.store(value, packed, masked)
	}, func(packed op.Mem, masked bool) {
		zero(value)
		s.store(value, packed, masked)
	})
	emitPicked(s, "scatterRows", func(packed, picked op.Mem, masked bool) {
		s.load(picked, value, masked)
		s.load(packed, term, masked)
		asm.VADDPS(term, value, value)
		s.store(value, picked, masked)
	}, nil)
	emitAddRows(s)
}

// emitPicked pairs each row of packed with the row of whole that picks names.
// A pick of 0 names none, and goes to unpicked if that is not nil.
func emitPicked(s isa, name string, pair func(packed, picked op.Mem, masked bool), unpicked func(packed op.Mem, masked bool)) {
	finish := function(name+s.name, "func(packed, whole []float32, picks []uint32, cols int)")
	packed, whole, picks, stride := loaded("packed"), loaded("whole"), loaded("picks"), loaded("cols")
	asm.SHLQ(op.U8(2), stride)
	asm.SUBQ(stride, whole)
	countDown(length("picks"), 1, func() {
		row := asm.GP64()
		asm.MOVLQZX(at(picks, 0), row)
		var otherwise func()
		if unpicked != nil {
			otherwise = func() {
				s.overLanes(loaded("cols"), func(offset reg.Register, masked bool) { unpicked(indexed(packed, offset), masked) })
			}
		}
		ifNonzero(row, func() {
			asm.IMULQ(stride, row)
			asm.ADDQ(whole, row)
			s.overLanes(loaded("cols"), func(offset reg.Register, masked bool) {
				pair(indexed(packed, offset), indexed(row, offset), masked)
			})
		}, otherwise)
		asm.ADDQ(op.U8(4), picks)
		asm.ADDQ(stride, packed)
	})
	finish()
}

// emitAddRows writes dst += factor·src, a row after another; strides are in bytes.
func emitAddRows(s isa) {
	finish := function("addRows"+s.name, "func(dst, src []float32, rows, cols, dstStride, srcStride int, factor float32)")
	dst, src, value, term, factor := loaded("dst"), loaded("src"), s.vector(0), s.vector(1), s.vector(2)
	asm.VBROADCASTSS(argument("factor"), factor)
	countDown(loaded("rows"), 1, func() {
		s.overLanes(loaded("cols"), func(offset reg.Register, masked bool) {
			s.load(indexed(dst, offset), value, masked)
			s.load(indexed(src, offset), term, masked)
			asm.VFMADD231PS(factor, term, value)
			s.store(value, indexed(dst, offset), masked)
		})
		asm.ADDQ(argument("dstStride"), dst)
		asm.ADDQ(argument("srcStride"), src)
	})
	finish()
}
