package main

import (
	"fmt"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set, as the kernels' descriptions see it. Operands are
// in the order of Go's assembler, with the destination last. Vector registers
// are numbered by hand, since an allocator could pick one that AVX2 lacks.
type isa interface {
	// bytes is the size of a vector.
	bytes() int
	vector(i int) reg.Register
	// scalarRegisters are the vector registers that a loop may fill with constants.
	scalarRegisters() (first, count int)

	// function starts a kernel. While it runs, denormals count as zero, because
	// many CPUs stall on them; finish restores that and returns.
	function(name, signature string) (finish func())
	// argument addresses a scalar argument, or the data pointer of a slice.
	argument(name string) op.Mem

	// These return a new integer register, which lasts to the end of the
	// enclosing body.
	loaded(argument string) reg.Register
	length(slice string) reg.Register
	copied(from reg.Register) reg.Register
	loadedWord(from op.Mem) reg.Register

	// These change an integer register.
	advance(by op.Op, r reg.Register)
	retreat(by, r reg.Register)
	times(by, r reg.Register)
	quadruple(r reg.Register)

	// A masked load or store touches only the lanes of a last, short vector.
	load(from op.Mem, to reg.Register, masked bool)
	store(from reg.Register, to op.Mem, masked bool)
	// broadcast fills every lane with 4 bytes of memory, or with an op.U32.
	broadcast(from op.Op, to reg.Register)
	do(o operation, operands ...op.Op)
	// keepIfAbove zeroes the lanes of value where the integer a is not above b.
	keepIfAbove(value, a, b, scratch reg.Register)
	// returnSum folds vector 0 in halves down to four lanes, and returns the sum
	// of the first pair and the second.
	returnSum()

	label(name string)
	jump(label string)
	// countDown runs body for as long as it can take step from count.
	countDown(count reg.Register, step int, body func())
	// ifNonzero branches on an integer; otherwise may be nil.
	ifNonzero(value op.Op, then, otherwise func())
	// overLanes runs body on each vector of count floats, at a byte offset.
	overLanes(count reg.Register, body func(offset reg.Register, masked bool))

	// Arithmetic is right anywhere, but on NEON it is fast only inside these two,
	// which may run their body twice. See neon_arithmetic.go.

	// updateLanes is overLanes for a body that stores only at its offset, and
	// does not read what it has stored.
	updateLanes(count reg.Register, body func(offset reg.Register, masked bool))
	// repeatable runs a body that overwrites no memory that it reads, and leaves
	// what it computes in the first vector registers, as many as results.
	repeatable(results int, body func())
}

// operation works on each 4-byte lane. Its bits are by definition those of
// x86-64, where the first NaN of a formula, quieted, is the result. The first
// operand may be in memory.
type operation int

const (
	add              operation = iota // (b, a, d): d = a + b
	subtract                          // (b, a, d): d = a − b
	multiply                          // (b, a, d): d = a·b
	divide                            // (b, a, d): d = a/b
	squareRoot                        // (a, d): d = √a
	addProduct                        // (b, a, d): d = a·b + d, rounded once like the next three
	subtractProduct                   // (b, a, d): d = −a·b + d
	scaleAndAdd                       // (c, a, d): d = a·d + c
	scaleAndSubtract                  // (c, a, d): d = −a·d + c
	maximum                           // (b, a, d): d = a if a > b, and otherwise b, NaN or not
	minimum                           // (b, a, d): d = a if a < b, and otherwise b, NaN or not

	move // (a, d)
	// The rest are (b, a, d), for d = a ∘ b.
	and
	or
	xor
	addInts
	subtractInts
	multiplyInts
	minimumUnsigned
	shiftLeftByLane
	// For these b is an op.U8.
	shiftLeft
	shiftRight
	shiftRightSigned
)

// Strides are in bytes; tail counts the 4-byte lanes of the last vector.
const panelSignature = "func(c, a, b, start *byte, rows, depth, tail, " +
	"cStride, aRow, aStep, bStride, startRow, startCol, relu int)"

// laneNumbers holds the 4-byte integers 0 to 31.
var laneNumbers = op.NewDataAddr(op.NewStaticSymbol("laneNumbers"), 0)

func lanesOf(s isa) int { return s.bytes() / 4 }

func zero(s isa, r reg.Register) { s.do(xor, r, r, r) }

func at(base reg.Register, offset int) op.Mem { return op.Mem{Base: base, Disp: offset} }

func indexed(base, offset reg.Register) op.Mem { return op.Mem{Base: base, Index: offset, Scale: 1} }

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}
