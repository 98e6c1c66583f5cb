package main

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes emits a loop that treats every element alike. Its body has registers
// 0 to 9 to itself.
type lanes struct {
	isa
	offset reg.Register
	masked bool
	// AVX-512 keeps these in all its other registers. AVX2 reloads them, in
	// turn into one of four.
	scalars []op.Mem
	reloads int
}

const firstScalar = 10

var constants = map[uint32]op.Mem{}

func (l *lanes) loop(count reg.Register, body func()) {
	setup, begin, done := newLabel("setup"), newLabel("begin"), newLabel("done")
	asm.JMP(op.LabelRef(setup))
	asm.Label(begin)
	l.overLanes(count, func(offset reg.Register, masked bool) {
		l.offset, l.masked = offset, masked
		body()
	})
	asm.JMP(op.LabelRef(done))
	// Only now are the body's scalars known.
	asm.Label(setup)
	for i, scalar := range l.scalars {
		asm.VBROADCASTSS(scalar, l.vector(firstScalar+i))
	}
	asm.JMP(op.LabelRef(begin))
	asm.Label(done)
}

func (l *lanes) read(slice reg.Register, into int) reg.Register {
	l.load(indexed(slice, l.offset), l.vector(into), l.masked)
	return l.vector(into)
}

func (l *lanes) write(value, slice reg.Register) { l.store(value, indexed(slice, l.offset), l.masked) }

// scalar returns a register with a 4-byte value in every lane, to use at once.
func (l *lanes) scalar(from op.Mem) reg.Register {
	if !l.wide() {
		l.reloads++
		r := l.vector(firstScalar + l.reloads%4)
		asm.VBROADCASTSS(from, r)
		return r
	}
	if !slices.Contains(l.scalars, from) {
		l.scalars = append(l.scalars, from)
	}
	return l.vector(firstScalar + slices.Index(l.scalars, from))
}

func (l *lanes) arg(name string) reg.Register { return l.scalar(argument(name)) }

func (l *lanes) number(value float64) reg.Register { return l.word(math.Float32bits(float32(value))) }

func (l *lanes) word(bits uint32) reg.Register {
	constants[bits] = op.NewDataAddr(op.NewStaticSymbol(constantName(bits)), 0)
	return l.scalar(constants[bits])
}

func constantName(bits uint32) string { return fmt.Sprintf("word%08x", bits) }

// emitConstants defines what the loops have used.
func emitConstants() {
	for _, bits := range slices.Sorted(maps.Keys(constants)) {
		asm.GLOBL(constantName(bits), attr.RODATA|attr.NOPTR)
		asm.DATA(0, op.U32(bits))
	}
}

// polynomial sets into to c[0] + c[1]·x + c[2]·x² + ….
func (l *lanes) polynomial(into, x reg.Register, c ...float64) {
	asm.VMOVAPS(l.number(c[len(c)-1]), into)
	for _, coefficient := range slices.Backward(c[:len(c)-1]) {
		asm.VFMADD213PS(l.number(coefficient), x, into)
	}
}

// keepIfAbove zeroes the lanes of value where the integer a is not above b.
func (s isa) keepIfAbove(value, a, b, scratch reg.Register) {
	if s.wide() {
		asm.VPCMPGTD(b, a, reg.K2)
		asm.VMOVAPS_Z(value, reg.K2, value)
		return
	}
	asm.VPCMPGTD(b, a, scratch)
	asm.VANDPS(scratch, value, value)
}
