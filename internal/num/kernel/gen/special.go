package main

import (
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitDot sums whole groups of 32 in 32 lanes, then folds the lanes in halves.
func emitDot(s isa) {
	finish := s.function("dot", "func(x, y []float32) float32")
	x, y, sums := s.loaded("x"), s.loaded("y"), 32/lanesOf(s)
	s.repeatable(sums, func() {
		for i := range sums {
			zero(s, s.vector(i))
		}
		s.countDown(s.length("x"), 32, func() {
			for i := range sums {
				s.load(at(x, i*s.bytes()), s.vector(sums), false)
				s.do(addProduct, at(y, i*s.bytes()), s.vector(sums), s.vector(i))
			}
			s.advance(op.U8(128), x)
			s.advance(op.U8(128), y)
		})
	})
	for half := sums / 2; half > 0; half /= 2 {
		for i := range half {
			s.do(add, s.vector(i+half), s.vector(i), s.vector(i))
		}
	}
	s.returnSum()
	finish()
}

// emitDropout mirrors dropoutPortable.
func emitDropout(s isa) {
	finish := s.function("dropout", "func(x []float32, first, salt uint32, threshold int32, scale float32)")
	x, l := s.loaded("x"), &lanes{isa: s}
	index, hash, shifted := s.vector(1), s.vector(2), s.vector(3)
	s.broadcast(s.argument("first"), index)
	s.do(addInts, laneNumbers, index, index)
	stir := func(shift int) {
		s.do(shiftRight, op.U8(shift), hash, shifted)
		s.do(xor, shifted, hash, hash)
	}
	l.update(s.length("x"), func() {
		s.do(multiplyInts, l.word(0x9e3779b1), index, hash)
		s.do(addInts, l.word(uint32(lanesOf(s))), index, index)
		stir(16)
		s.do(xor, l.arg("salt"), hash, hash)
		s.do(multiplyInts, l.word(0x85ebca6b), hash, hash)
		stir(13)
		s.do(multiplyInts, l.word(0xc2b2ae35), hash, hash)
		s.do(shiftRight, op.U8(1), hash, hash)
		value := l.read(x, 0)
		s.do(multiply, l.arg("scale"), value, value)
		s.keepIfAbove(value, hash, l.arg("threshold"), shifted)
		l.write(value, x)
	})
	finish()
}

func emitAdam(s isa) {
	finish := s.function("adam",
		"func(weight, grad, mean, square []float32, gradScale, blend1, blend2, keep, rate, epsilon float32)")
	weight, grad, mean, square, l := s.loaded("weight"), s.loaded("grad"), s.loaded("mean"), s.loaded("square"), &lanes{isa: s}
	blend := func(moment reg.Register, into int, g reg.Register, share string) reg.Register {
		value, change := l.read(moment, into), s.vector(4)
		s.do(subtract, value, g, change)
		s.do(addProduct, change, l.arg(share), value)
		l.write(value, moment)
		return value
	}
	l.update(s.length("weight"), func() {
		g := l.read(grad, 0)
		s.do(multiply, l.arg("gradScale"), g, g)
		first := blend(mean, 1, g, "blend1")
		s.do(multiply, g, g, g)
		second := blend(square, 2, g, "blend2")
		s.do(squareRoot, second, second)
		s.do(add, l.arg("epsilon"), second, second)
		s.do(divide, second, first, first)
		w := l.read(weight, 3)
		s.do(multiply, l.arg("keep"), w, w)
		s.do(subtractProduct, l.arg("rate"), first, w)
		l.write(w, weight)
	})
	finish()
}
