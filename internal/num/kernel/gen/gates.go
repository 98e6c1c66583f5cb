package main

import (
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
	finish := s.function("recordGates", "func(gates []uint32, units []float32, rows, stride int)")
	gates, units, stride, l := s.loaded("gates"), s.loaded("units"), s.loaded("stride"), &lanes{isa: s}
	// The last row goes in first, and is shifted furthest.
	last := s.loaded("rows")
	s.times(stride, last)
	s.advance(units, last)
	l.loop(s.length("gates"), func() {
		bits, row := s.vector(1), s.copied(last)
		zero(s, bits)
		s.countDown(s.loaded("rows"), 1, func() {
			s.retreat(stride, row)
			open := l.read(row, 0)
			s.do(minimumUnsigned, l.word(1), open, open)
			s.do(addInts, bits, bits, bits)
			s.do(or, open, bits, bits)
		})
		l.write(bits, gates)
	})
	finish()
}

// spreadSign fills each lane with its top bit.
func spreadSign(s isa, r reg.Register) { s.do(shiftRightSigned, op.U8(31), r, r) }

func emitGateColumns(s isa) {
	finish := s.function("gateColumns", "func(dst []float32, gates []uint32, values []float32, rows, stride int)")
	gates, values, stride, l := s.loaded("gates"), s.loaded("values"), s.loaded("stride"), &lanes{isa: s}
	l.loop(s.length("gates"), func() {
		bits, value, open, row := l.read(gates, 0), l.read(values, 1), s.vector(2), s.loaded("dst")
		s.countDown(s.loaded("rows"), 1, func() {
			s.do(shiftLeft, op.U8(31), bits, open)
			s.do(shiftRight, op.U8(1), bits, bits)
			spreadSign(s, open)
			s.do(and, value, open, open)
			l.write(open, row)
			s.advance(stride, row)
		})
	})
	finish()
}

func emitGateRows(s isa) {
	finish := s.function("gateRows", "func(dst, sums []float32, gates []uint32, values []float32)")
	dst, sums, gates, values := s.loaded("dst"), s.loaded("sums"), s.loaded("gates"), s.loaded("values")
	vectors := 32 / lanesOf(s)
	// The first registers hold the sums, and the next the shifts.
	group := max(vectors, 4)
	shift := func(i int) reg.Register { return s.vector(group + i) }
	bits, value, open := s.vector(2*group), s.vector(2*group+1), s.vector(2*group+2)
	s.repeatable(vectors, func() {
		s.broadcast(laneNumbers.Offset(4*31), bits)
		for i := range vectors {
			s.do(subtractInts, laneNumbers.Offset(i*s.bytes()), bits, shift(i))
			s.load(at(sums, i*s.bytes()), s.vector(i), false)
		}
		s.countDown(s.length("gates"), 1, func() {
			s.broadcast(at(gates, 0), bits)
			s.broadcast(at(values, 0), value)
			for i := range vectors {
				s.do(shiftLeftByLane, shift(i), bits, open)
				spreadSign(s, open)
				s.do(and, value, open, open)
				s.store(open, at(dst, i*s.bytes()), false)
				s.do(add, open, s.vector(i), s.vector(i))
			}
			s.advance(op.U8(4), gates)
			s.advance(op.U8(4), values)
			s.advance(op.U8(128), dst)
		})
	})
	for i := range vectors {
		s.store(s.vector(i), at(sums, i*s.bytes()), false)
	}
	finish()
}
