package main

import (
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
		zero(s, value)
		s.store(value, packed, masked)
	})
	emitPicked(s, "scatterRows", func(packed, picked op.Mem, masked bool) {
		s.load(picked, value, masked)
		s.load(packed, term, masked)
		s.do(add, term, value, value)
		s.store(value, picked, masked)
	}, nil)
	emitAddRows(s)
}

// emitPicked pairs each row of packed with the row of whole that picks names.
// A pick of 0 names none, and goes to unpicked if that is not nil.
func emitPicked(s isa, name string, pair func(packed, picked op.Mem, masked bool), unpicked func(packed op.Mem, masked bool)) {
	finish := s.function(name, "func(packed, whole []float32, picks []uint32, cols int)")
	packed, whole, picks, stride := s.loaded("packed"), s.loaded("whole"), s.loaded("picks"), s.loaded("cols")
	s.quadruple(stride)
	s.retreat(stride, whole)
	s.countDown(s.length("picks"), 1, func() {
		row := s.loadedWord(at(picks, 0))
		var otherwise func()
		if unpicked != nil {
			otherwise = func() {
				s.overLanes(s.loaded("cols"), func(offset reg.Register, masked bool) { unpicked(indexed(packed, offset), masked) })
			}
		}
		s.ifNonzero(row, func() {
			s.times(stride, row)
			s.advance(whole, row)
			s.overLanes(s.loaded("cols"), func(offset reg.Register, masked bool) {
				pair(indexed(packed, offset), indexed(row, offset), masked)
			})
		}, otherwise)
		s.advance(op.U8(4), picks)
		s.advance(stride, packed)
	})
	finish()
}

// emitAddRows writes dst += factor·src, a row after another; strides are in bytes.
func emitAddRows(s isa) {
	finish := s.function("addRows", "func(dst, src []float32, rows, cols, dstStride, srcStride int, factor float32)")
	dst, src, value, term, factor := s.loaded("dst"), s.loaded("src"), s.vector(0), s.vector(1), s.vector(2)
	s.broadcast(s.argument("factor"), factor)
	s.countDown(s.loaded("rows"), 1, func() {
		s.overLanes(s.loaded("cols"), func(offset reg.Register, masked bool) {
			s.load(indexed(dst, offset), value, masked)
			s.load(indexed(src, offset), term, masked)
			s.do(addProduct, factor, term, value)
			s.store(value, indexed(dst, offset), masked)
		})
		s.advance(s.argument("dstStride"), dst)
		s.advance(s.argument("srcStride"), src)
	})
	finish()
}
