package main

import (
	"slices"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// With denormals flushed, NEON's arithmetic differs from x86-64's in three ways:
//
//   - It picks another of several NaNs, and a new NaN has the other sign.
//   - It flushes a product before rounding it, so one that would round up to the
//     smallest normal number becomes zero.
//   - A maximum made of a comparison and a selection lets a denormal through.
//
// Each can be put right, at up to thirty instructions for one. So a stretch of
// work is first done quickly, in plain instructions. All three cases leave a
// status flag, and only then is the stretch done again exactly.

// The last four vector registers are for single operations.
const firstTemporary = 28

var outcome, mask, spare, fetched = xmm(firstTemporary), xmm(firstTemporary + 1), xmm(firstTemporary + 2), xmm(firstTemporary + 3)

func (n *neon) do(o operation, operands ...op.Op) {
	if m, ok := operands[0].(op.Mem); ok {
		n.load(m, fetched, false)
		operands[0] = fetched
	}
	b, a, dst := operands[0], operands[len(operands)-2], operands[len(operands)-1]
	switch o {
	case add, subtract, multiply, divide:
		n.compute(dst, func(into op.Op) {
			n.put(neonInstructions[o], into, a, b)
			if o == multiply && !n.quick {
				n.put(fadd, spare, a, a)
				n.put(fmul, spare, spare, b)
				n.roundUpToNormal()
			}
		}, a, b)
	case squareRoot:
		n.compute(dst, func(into op.Op) { n.putUnary(0x6ea1f800, "fsqrt v%d.4s, v%d.4s", into, a) }, a)
	case addProduct:
		n.fused(fmla, dst, a, b, dst)
	case subtractProduct:
		n.fused(fmls, dst, a, b, dst)
	case scaleAndAdd:
		n.fused(fmla, dst, a, dst, b)
	case scaleAndSubtract:
		n.fused(fmls, dst, a, dst, b)
	case maximum:
		n.put(fcmgt, mask, a, b)
		n.choose(dst, a, b)
	case minimum:
		n.put(fcmgt, mask, b, a)
		n.choose(dst, a, b)
	case move:
		n.copyVector(dst, a)
	case shiftLeft, shiftRight, shiftRightSigned:
		n.shift(o, dst, a, uint8(b.(op.U8)))
	default:
		n.put(neonInstructions[o], dst, a, b)
	}
}

func (n *neon) keepIfAbove(value, a, b, scratch reg.Register) {
	n.put(cmgt, scratch, a, b)
	n.do(and, scratch, value, value)
}

// compute sets dst to a formula of the sources, which are in x86-64's order of
// precedence for NaNs.
func (n *neon) compute(dst op.Op, formula func(into op.Op), sources ...op.Op) {
	if n.quick {
		formula(dst)
		return
	}
	formula(outcome)
	n.broadcast(op.U64(n.element.invalid), spare)
	n.put(fcmeq, mask, outcome, outcome)
	n.put(bif, outcome, spare, mask)
	for _, source := range slices.Backward(sources) {
		n.put(fcmeq, mask, source, source)
		n.put(bif, outcome, source, mask)
	}
	n.broadcast(op.U64(n.element.quietBit), spare)
	n.put(fcmeq, mask, outcome, outcome)
	n.put(bic, spare, spare, mask)
	n.do(or, spare, outcome, dst)
}

// fused sets dst to c plus or minus a·b.
func (n *neon) fused(i instruction, dst, a, b, c op.Op) {
	n.compute(dst, func(into op.Op) {
		sum := into
		if number(into) != number(c) {
			sum = outcome
		}
		n.copyVector(sum, c)
		n.put(i, sum, a, b)
		n.copyVector(into, sum)
		if !n.quick {
			n.put(fadd, mask, a, a)
			n.put(fadd, spare, c, c)
			n.put(i, spare, mask, b)
			n.roundUpToNormal()
		}
	}, a, b, c)
}

// roundUpToNormal takes twice the outcome in spare, where it was rounded without
// being flushed, and uses half of that if it is at most the smallest normal number.
// Sums and quotients need none of this: they never fall so close below a power of two.
func (n *neon) roundUpToNormal() {
	n.broadcast(op.U64(n.element.half), mask)
	n.put(fmul, spare, spare, mask)
	n.broadcast(op.U64(n.element.smallestNormal), mask)
	n.put(facge, mask, mask, spare)
	n.put(bit, outcome, spare, mask)
}

// choose sets dst to a where the mask is set, and to b elsewhere.
func (n *neon) choose(dst, a, b op.Op) {
	if number(dst) == number(a) {
		n.put(bif, dst, b, mask)
	} else {
		n.copyVector(dst, b)
		n.put(bit, dst, a, mask)
	}
	if !n.quick {
		// A denormal compares equal to zero, and keeps only its sign.
		zero(n, mask)
		n.put(fcmeq, mask, dst, mask)
		n.shift(shiftRight, mask, mask, 1)
		n.put(bic, dst, dst, mask)
	}
}

func (n *neon) clearStatus() { n.emit("MSR ZR, FPSR") }

// flagNaNs compares the vectors, because arithmetic on a quiet NaN leaves no flag.
func (n *neon) flagNaNs(vectors ...reg.Register) {
	for pair := range slices.Chunk(vectors, 2) {
		n.put(fcmgt, mask, pair[0], pair[len(pair)-1])
	}
}

// quickly writes body in plain instructions, and then tests the status flags:
// BNE branches if its results may differ from x86-64's.
func (n *neon) quickly(body func()) {
	const invalid, underflow, denormalInput = 1 << 0, 1 << 3, 1 << 7
	n.quick = true
	n.scoped(body)
	n.quick = false
	n.emit("MRS FPSR, %s", scratch)
	n.emit("MOVD $%#x, %s", invalid|underflow|denormalInput, statusMask)
	n.emit("TST %s, %s", statusMask, scratch)
}

func (n *neon) repeatable(results int, body func()) {
	// The second run starts from the registers that the first had.
	vectors, integers := n.local(16*bodyRegisters), n.local(16*((n.integers+1)/2))
	eachSaved := func(vector, integer string) {
		for i := range bodyRegisters {
			n.emit(vector, i, vectors+16*i)
		}
		for i := range n.integers {
			n.emit(integer, integerRegister(i), integers+8*i)
		}
	}
	eachSaved("FMOVQ F%d, %d(RSP)", "MOVD %s, %d(RSP)")
	n.quickly(func() {
		body()
		n.flagNaNs(n.vectors(0, results)...)
	})
	done := newLabel("done")
	n.emit("BEQ %s", done)
	eachSaved("FMOVQ %[2]d(RSP), F%[1]d", "MOVD %[2]d(RSP), %[1]s")
	n.scoped(body)
	n.clearStatus()
	n.label(done)
}

func (n *neon) vectors(first, count int) []reg.Register {
	list := make([]reg.Register, count)
	for i := range list {
		list[i] = n.vector(first + i)
	}
	return list
}

// updateLanes makes body repeatable: the results of a chunk wait on the stack
// until they are known to be right.
func (n *neon) updateLanes(count reg.Register, body func(offset reg.Register, masked bool)) {
	const chunk, mostOutputs = 256, 3
	offset, size, space := n.moved("MOVD", "ZR"), n.integer(), n.local(mostOutputs*4*chunk)
	var outputs, buffers []reg.Register
	next, done := newLabel("chunk"), newLabel("done")
	n.label(next)
	n.emit("CBZ %s, %s", count, done)
	n.emit("MOVD $%d, %s", chunk, size)
	n.emit("CMP %s, %s", size, count)
	n.emit("CSEL LT, %s, %s, %s", count, size, size)
	n.retreat(size, count)
	for i := range mostOutputs {
		buffers = append(buffers, n.integer())
		n.emit("ADD $%d, RSP, %s", space+i*4*chunk, buffers[i])
		n.retreat(offset, buffers[i])
	}
	n.redirect = func(value reg.Register, to op.Mem) op.Mem {
		if n.quick {
			n.flagNaNs(value)
		}
		if !slices.Contains(outputs, to.Base) {
			outputs = append(outputs, to.Base)
		}
		return indexed(buffers[slices.Index(outputs, to.Base)], to.Index)
	}
	n.repeatable(0, func() { n.overLanesFrom(n.copied(offset), n.copied(size), body) })
	n.redirect = nil
	n.overLanesFrom(offset, size, func(offset reg.Register, masked bool) {
		for i, output := range outputs {
			n.load(indexed(buffers[i], offset), fetched, false)
			n.store(fetched, indexed(output, offset), masked)
		}
	})
	n.jump(next)
	n.label(done)
}
