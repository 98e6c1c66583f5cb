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

// x86 writes AVX-512 or AVX2 through avo.
type x86 struct {
	name string
	size int
}

func (s x86) wide() bool { return s.size == 64 }

func (s x86) bytes() int { return s.size }

func (s x86) scalarRegisters() (first, count int) {
	if s.wide() {
		return 10, 22
	}
	return 10, 4
}

func (s x86) vector(i int) reg.Register {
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

var tailMasks op.Mem

func emitTables() {
	asm.GLOBL(laneNumbers.Symbol.Name, attr.RODATA|attr.NOPTR)
	for i := range 32 {
		asm.DATA(4*i, op.U32(i))
	}
	tailMasks = asm.GLOBL("tailMasks", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		asm.DATA(4*i, op.U32(math.MaxUint32*uint32(1-i/8)))
	}
}

// setTail selects the first count 4-byte lanes for masked loads and stores.
func (s x86) setTail(count reg.Register) {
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

func (s x86) load(from op.Mem, to reg.Register, masked bool) {
	switch {
	case !masked:
		asm.VMOVUPS(from, to)
	case s.wide():
		asm.VMOVUPS_Z(from, reg.K1, to)
	default:
		asm.VMASKMOVPS(from, tailMask, to)
	}
}

func (s x86) store(from reg.Register, to op.Mem, masked bool) {
	switch {
	case !masked:
		asm.VMOVUPS(from, to)
	case s.wide():
		asm.VMOVUPS(from, reg.K1, to)
	default:
		asm.VMASKMOVPS(from, tailMask, to)
	}
}

var x86Instructions = map[operation]func(...op.Op){
	add:              asm.VADDPS,
	subtract:         asm.VSUBPS,
	multiply:         asm.VMULPS,
	divide:           asm.VDIVPS,
	squareRoot:       asm.VSQRTPS,
	maximum:          asm.VMAXPS,
	minimum:          asm.VMINPS,
	addProduct:       asm.VFMADD231PS,
	subtractProduct:  asm.VFNMADD231PS,
	scaleAndAdd:      asm.VFMADD213PS,
	scaleAndSubtract: asm.VFNMADD213PS,
	move:             asm.VMOVAPS,
	and:              asm.VANDPS,
	or:               asm.VORPS,
	xor:              asm.VXORPS,
	addInts:          asm.VPADDD,
	subtractInts:     asm.VPSUBD,
	multiplyInts:     asm.VPMULLD,
	minimumUnsigned:  asm.VPMINUD,
	shiftLeft:        asm.VPSLLD,
	shiftRight:       asm.VPSRLD,
	shiftRightSigned: asm.VPSRAD,
	shiftLeftByLane:  asm.VPSLLVD,
}

func (s x86) do(o operation, operands ...op.Op) { x86Instructions[o](operands...) }

func (s x86) keepIfAbove(value, a, b, scratch reg.Register) {
	if s.wide() {
		asm.VPCMPGTD(b, a, reg.K2)
		asm.VMOVAPS_Z(value, reg.K2, value)
		return
	}
	asm.VPCMPGTD(b, a, scratch)
	asm.VANDPS(scratch, value, value)
}

var constants = map[op.U32]bool{}

func constantName(bits op.U32) string { return fmt.Sprintf("word%08x", uint32(bits)) }

func (s x86) broadcast(from op.Op, to reg.Register) {
	if bits, ok := from.(op.U32); ok {
		constants[bits] = true
		from = op.NewDataAddr(op.NewStaticSymbol(constantName(bits)), 0)
	}
	asm.VBROADCASTSS(from, to)
}

// emitConstants defines what has been broadcast.
func emitConstants() {
	for _, bits := range slices.Sorted(maps.Keys(constants)) {
		asm.GLOBL(constantName(bits), attr.RODATA|attr.NOPTR)
		asm.DATA(0, bits)
	}
}

func (s x86) function(name, signature string) (finish func()) {
	asm.TEXT(name+s.name, attr.NOSPLIT, signature)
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

func (s x86) argument(name string) op.Mem {
	value, err := asm.Param(name).Resolve()
	if err != nil {
		if value, err = asm.Param(name).Base().Resolve(); err != nil {
			panic(err)
		}
	}
	return value.Addr
}

func (s x86) loaded(name string) reg.Register {
	r := asm.GP64()
	asm.MOVQ(s.argument(name), r)
	return r
}

func (s x86) length(slice string) reg.Register { return asm.Load(asm.Param(slice).Len(), asm.GP64()) }

func (s x86) copied(from reg.Register) reg.Register {
	r := asm.GP64()
	asm.MOVQ(from, r)
	return r
}

func (s x86) loadedWord(from op.Mem) reg.Register {
	r := asm.GP64()
	asm.MOVLQZX(from, r)
	return r
}

func (s x86) advance(by op.Op, r reg.Register) {
	if by == op.U8(128) { // An immediate byte is signed.
		asm.SUBQ(op.I8(-128), r)
		return
	}
	asm.ADDQ(by, r)
}

func (s x86) retreat(by, r reg.Register) { asm.SUBQ(by, r) }

func (s x86) times(by, r reg.Register) { asm.IMULQ(by, r) }

func (s x86) quadruple(r reg.Register) { asm.SHLQ(op.U8(2), r) }

func (s x86) label(name string) { asm.Label(name) }

func (s x86) jump(label string) { asm.JMP(op.LabelRef(label)) }

func (s x86) countDown(count reg.Register, step int, body func()) {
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

func (s x86) ifNonzero(value op.Op, then, otherwise func()) {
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

func (s x86) overLanes(count reg.Register, body func(offset reg.Register, masked bool)) {
	offset := asm.GP64()
	asm.XORQ(offset, offset)
	s.countDown(count, lanesOf(s), func() {
		body(offset, false)
		asm.ADDQ(op.U8(s.size), offset)
	})
	s.ifNonzero(count, func() {
		s.setTail(count)
		body(offset, true)
	}, nil)
}

func (s x86) updateLanes(count reg.Register, body func(offset reg.Register, masked bool)) {
	s.overLanes(count, body)
}

func (s x86) repeatable(_ int, body func()) { body() }
