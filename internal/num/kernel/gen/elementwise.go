package main

import (
	"math"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// formula leaves its result in x, which holds the kernel's x. y and old load
// the other source and the destination on demand.
type formula func(l *lanes, x reg.Register, y, old func() reg.Register)

func unary(f func(l *lanes, x reg.Register)) formula {
	return func(l *lanes, x reg.Register, _, _ func() reg.Register) { f(l, x) }
}

func binary(f func(l *lanes, x, y reg.Register)) formula {
	return func(l *lanes, x reg.Register, y, _ func() reg.Register) { f(l, x, y()) }
}

func emitElementwise(s isa) {
	emit := func(name string, f formula) {
		finish := s.function(name, "func(dst, x, y []float32, a, b float32)")
		dst, x, y, l := s.loaded("dst"), s.loaded("x"), s.loaded("y"), &lanes{isa: s}
		l.update(s.length("dst"), func() {
			value := l.read(x, 0)
			f(l, value, func() reg.Register { return l.read(y, 1) }, func() reg.Register { return l.read(dst, 2) })
			l.write(value, dst)
		})
		finish()
	}
	emit("tanh", unary((*lanes).tanh))
	emit("sigmoid", unary((*lanes).sigmoid))
	emit("exp", unary((*lanes).exp))
	emit("softplus", unary((*lanes).softplus))
	emit("relu", unary(func(l *lanes, x reg.Register) { l.do(maximum, x, l.number(0), x) }))
	emit("tanhGrad", binary(func(l *lanes, x, y reg.Register) {
		l.do(scaleAndSubtract, l.number(1), y, y)
		l.do(multiply, y, x, x)
	}))
	emit("sigmoidGrad", binary(func(l *lanes, x, y reg.Register) {
		l.do(scaleAndSubtract, y, y, y)
		l.do(multiply, y, x, x)
	}))
	emit("reluGrad", binary(func(l *lanes, x, y reg.Register) {
		l.do(multiply, l.arg("a"), x, x)
		l.keepIfAbove(x, y, l.number(0), y)
	}))
	emit("scale", unary(func(l *lanes, x reg.Register) { l.do(scaleAndAdd, l.arg("b"), l.arg("a"), x) }))
	emit("combine", binary(func(l *lanes, x, y reg.Register) {
		l.do(multiply, l.arg("a"), x, x)
		l.do(addProduct, l.arg("b"), y, x)
	}))
	emit("times", binary(func(l *lanes, x, y reg.Register) { l.do(multiply, y, x, x) }))
	emit("larger", binary(func(l *lanes, x, y reg.Register) { l.do(maximum, y, x, x) }))
	emit("over", binary(func(l *lanes, x, y reg.Register) { l.do(divide, y, x, x) }))
	emit("plusTimes", func(l *lanes, x reg.Register, y, old func() reg.Register) { l.do(scaleAndAdd, old(), y(), x) })
	emitDot(s)
	emitDropout(s)
	emitAdam(s)
}

// splitExp clamps x to ±limit and finds exp(x) = power·(1 + rest), where power
// is a power of two. It overwrites x.
func (l *lanes) splitExp(x reg.Register, limit float64) (power, rest reg.Register) {
	// Adding this rounds to an integer, and leaves its biased exponent in the low bits.
	const rounder = 1<<23 + 1<<22 + 127
	const ln2High = 0x1.62e4p-1
	power, rest, n := l.vector(3), l.vector(4), l.vector(5)
	l.do(minimum, x, l.number(limit), x)
	l.do(maximum, x, l.number(-limit), x)
	l.do(move, x, power)
	l.do(scaleAndAdd, l.number(rounder), l.number(math.Log2E), power)
	l.do(subtract, l.number(rounder), power, n)
	l.do(shiftLeft, op.U8(23), power, power)
	l.do(subtractProduct, l.number(ln2High), n, x)
	l.do(subtractProduct, l.number(math.Ln2-ln2High), n, x)
	l.polynomial(rest, x, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720)
	l.do(multiply, x, rest, rest)
	return power, rest
}

func (l *lanes) exp(x reg.Register) {
	power, rest := l.splitExp(x, 87)
	// power·rest alone could be denormal, but the fused product is never rounded.
	l.do(scaleAndAdd, power, power, rest)
	l.do(move, rest, x)
}

// tanh is e/(e+2) with e = exp(2x)-1, which stays accurate near zero.
func (l *lanes) tanh(x reg.Register) {
	l.do(add, x, x, x)
	power, rest := l.splitExp(x, 20)
	l.do(subtract, l.number(1), power, x)
	l.do(addProduct, power, rest, x)
	l.do(add, l.number(2), x, rest)
	l.do(divide, rest, x, x)
}

func (l *lanes) sigmoid(x reg.Register) {
	l.exp(x)
	l.do(add, l.number(1), x, l.vector(1))
	l.do(divide, l.vector(1), x, x)
}

// softplus is max(x, 0) + log(1+e) with e = exp(-|x|), and log(1+e) is
// 2·atanh(s) with s = e/(e+2), at most 1/3.
func (l *lanes) softplus(x reg.Register) {
	s, square, series := l.vector(1), l.vector(2), l.vector(3)
	l.do(or, l.word(1<<31), x, s)
	l.exp(s)
	l.do(add, l.number(2), s, square)
	l.do(divide, square, s, s)
	l.do(multiply, s, s, square)
	l.polynomial(series, square, 2, 2.0/3, 2.0/5, 2.0/7, 2.0/9, 2.0/11)
	l.do(maximum, x, l.number(0), x)
	l.do(addProduct, series, s, x)
}
