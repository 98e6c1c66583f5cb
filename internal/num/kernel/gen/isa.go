package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between the two instruction sets. Vector registers
// are numbered by hand, since an allocator could pick one that AVX2 lacks.
type isa struct {
	name  string
	bytes int
}

func (s isa) wide() bool { return s.bytes == 64 }

func (s isa) lanes() int { return s.bytes / 4 }

func (s isa) vector(i int) reg.Register {
	size := reg.S256
	if s.wide() {
		size = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(i), size)
}

func xmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S128) }

func ymm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S256) }

// tailMask is the register in which AVX2 keeps the lanes of a last, short vector.
var tailMask = reg.Y15

var tailMasks, laneNumbers op.Mem

func emitTables() {
	laneNumbers = asm.GLOBL("laneNumbers", attr.RODATA|attr.NOPTR)
	for i := range 32 {
		asm.DATA(4*i, op.U32(i))
	}
	tailMasks = asm.GLOBL("tailMasks", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		asm.DATA(4*i, op.U32(math.MaxUint32*uint32(1-i/8)))
	}
}

// setTail selects the first count 4-byte lanes for masked loads and stores.
func (s isa) setTail(count reg.Register) {
	scratch := asm.GP64()
	if s.wide() {
		asm.MOVQ(op.I32(-1), scratch)
		asm.BZHIQ(count, scratch, scratch)
		asm.KMOVW(scratch.As32(), reg.K1)
		return
	}
	back := asm.GP64()
	asm.MOVQ(count, back)
	asm.NEGQ(back)
	asm.LEAQ(tailMasks, scratch)
	asm.VMOVDQU(op.Mem{Base: scratch, Index: back, Scale: 4, Disp: 32}, tailMask)
}

func (s isa) load(from op.Mem, to reg.Register, masked bool) {
	switch {
	case !masked:
		asm.VMOVUPS(from, to)
	case s.wide():
		asm.VMOVUPS_Z(from, reg.K1, to)
	default:
		asm.VMASKMOVPS(from, tailMask, to)
	}
}

func (s isa) store(from reg.Register, to op.Mem, masked bool) {
	switch {
	case !masked:
		asm.VMOVUPS(from, to)
	case s.wide():
		asm.VMOVUPS(from, reg.K1, to)
	default:
		asm.VMASKMOVPS(from, tailMask, to)
	}
}

func zero(r reg.Register) { asm.VXORPS(r, r, r) }

// function starts a kernel. While it runs, denormals count as zero, because
// many CPUs stall on them; the returned function restores that and returns.
func function(name, signature string) (finish func()) {
	asm.TEXT(name, attr.NOSPLIT, signature)
	asm.Pragma("noescape")
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, control := asm.AllocLocal(8), asm.GP32()
	asm.VSTMXCSR(saved)
	asm.MOVL(saved, control)
	asm.ORL(op.U32(flushToZero|denormalsAreZero), control)
	asm.MOVL(control, saved.Offset(4))
	asm.VLDMXCSR(saved.Offset(4))
	return func() {
		asm.VLDMXCSR(saved)
		asm.VZEROUPPER()
		asm.RET()
	}
}

// argument addresses a scalar argument, or the data pointer of a slice.
func argument(name string) op.Mem {
	value, err := asm.Param(name).Resolve()
	if err != nil {
		if value, err = asm.Param(name).Base().Resolve(); err != nil {
			panic(err)
		}
	}
	return value.Addr
}

func loaded(name string) reg.Register {
	r := asm.GP64()
	asm.MOVQ(argument(name), r)
	return r
}

func length(slice string) reg.Register { return asm.Load(asm.Param(slice).Len(), asm.GP64()) }

func copied(from reg.Register) reg.Register {
	r := asm.GP64()
	asm.MOVQ(from, r)
	return r
}

func at(base reg.Register, offset int) op.Mem { return op.Mem{Base: base, Disp: offset} }

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// countDown runs body for as long as it can take step from count.
func countDown(count reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	asm.CMPQ(count, op.U8(step))
	asm.JL(op.LabelRef(done))
	asm.Label(loop)
	body()
	asm.SUBQ(op.U8(step), count)
	asm.CMPQ(count, op.U8(step))
	asm.JGE(op.LabelRef(loop))
	asm.Label(done)
}

// ifNonzero emits a branch on an integer; otherwise may be nil.
func ifNonzero(value op.Op, then, otherwise func()) {
	skip, done := newLabel("skip"), newLabel("done")
	asm.CMPQ(value, op.U8(0))
	asm.JE(op.LabelRef(skip))
	then()
	if otherwise != nil {
		asm.JMP(op.LabelRef(done))
	}
	asm.Label(skip)
	if otherwise != nil {
		otherwise()
		asm.Label(done)
	}
}

// overLanes runs body on each vector of count floats, at a byte offset.
func (s isa) overLanes(count reg.Register, body func(offset reg.Register, masked bool)) {
	offset := asm.GP64()
	asm.XORQ(offset, offset)
	countDown(count, s.lanes(), func() {
		body(offset, false)
		asm.ADDQ(op.U8(s.bytes), offset)
	})
	ifNonzero(count, func() {
		s.setTail(count)
		body(offset, true)
	}, nil)
}

func indexed(base, offset reg.Register) op.Mem { return op.Mem{Base: base, Index: offset, Scale: 1} }
