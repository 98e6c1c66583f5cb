package main

import (
	"math"
	"slices"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes emits a loop that treats every element alike. Its body has the first
// bodyRegisters vector registers to itself.
type lanes struct {
	isa
	offset reg.Register
	masked bool
	// AVX-512 and NEON keep these in registers. AVX2 has too few, and reloads them.
	scalars []op.Op
	reloads int
}

const bodyRegisters = 6

// loop is for a body that only moves bits.
func (l *lanes) loop(count reg.Register, body func()) { l.run(l.overLanes, count, body) }

// update is for a body that computes, under the rules of isa.updateLanes.
func (l *lanes) update(count reg.Register, body func()) { l.run(l.updateLanes, count, body) }

func (l *lanes) run(over func(reg.Register, func(reg.Register, bool)), count reg.Register, body func()) {
	setup, begin, done := newLabel("setup"), newLabel("begin"), newLabel("done")
	l.jump(setup)
	l.label(begin)
	over(count, func(offset reg.Register, masked bool) {
		l.offset, l.masked = offset, masked
		body()
	})
	l.jump(done)
	// Only now are the body's scalars known.
	l.label(setup)
	first, room := l.scalarRegisters()
	if len(l.scalars) > room {
		panic("a loop has more scalars than registers")
	}
	for i, scalar := range l.scalars {
		l.broadcast(scalar, l.vector(first+i))
	}
	l.jump(begin)
	l.label(done)
}

func (l *lanes) read(slice reg.Register, into int) reg.Register {
	l.load(indexed(slice, l.offset), l.vector(into), l.masked)
	return l.vector(into)
}

func (l *lanes) write(value, slice reg.Register) { l.store(value, indexed(slice, l.offset), l.masked) }

// scalar returns a register with a 4-byte value in every lane, to use at once.
func (l *lanes) scalar(from op.Op) reg.Register {
	first, room := l.scalarRegisters()
	if room <= 4 {
		l.reloads++
		r := l.vector(first + l.reloads%room)
		l.broadcast(from, r)
		return r
	}
	if !slices.Contains(l.scalars, from) {
		l.scalars = append(l.scalars, from)
	}
	return l.vector(first + slices.Index(l.scalars, from))
}

func (l *lanes) arg(name string) reg.Register { return l.scalar(l.argument(name)) }

func (l *lanes) number(value float64) reg.Register { return l.word(math.Float32bits(float32(value))) }

func (l *lanes) word(bits uint32) reg.Register { return l.scalar(op.U32(bits)) }

// polynomial sets into to c[0] + c[1]·x + c[2]·x² + ….
func (l *lanes) polynomial(into, x reg.Register, c ...float64) {
	l.do(move, l.number(c[len(c)-1]), into)
	for _, coefficient := range slices.Backward(c[:len(c)-1]) {
		l.do(scaleAndAdd, l.number(coefficient), x, into)
	}
}
