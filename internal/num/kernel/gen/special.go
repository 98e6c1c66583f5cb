package main

import (
	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitDot sums whole groups of 32 in 32 lanes, then folds the lanes in halves.
func emitDot(s isa) {
	finish := function("dot"+s.name, "func(x, y []float32) float32")
	x, y, sums := loaded("x"), loaded("y"), 32/s.lanes()
	for i := range sums {
		zero(s.vector(i))
	}
	countDown(length("x"), 32, func() {
		for i := range sums {
			asm.VMOVUPS(at(x, i*s.bytes), s.vector(sums))
			asm.VFMADD231PS(at(y, i*s.bytes), s.vector(sums), s.vector(i))
		}
		asm.SUBQ(op.I8(-128), x)
		asm.SUBQ(op.I8(-128), y)
	})
	for i := range sums / 2 {
		asm.VADDPS(s.vector(i+sums/2), s.vector(i), s.vector(i))
	}
	if s.wide() {
		asm.VEXTRACTF32X8(op.U8(1), s.vector(0), ymm(1))
	}
	asm.VADDPS(ymm(1), ymm(0), ymm(0))
	asm.VEXTRACTF128(op.U8(1), ymm(0), xmm(1))
	asm.VADDPS(xmm(1), xmm(0), xmm(0))
	asm.VHADDPS(xmm(0), xmm(0), xmm(0))
	asm.VHADDPS(xmm(0), xmm(0), xmm(0))
	result, _ := asm.ReturnIndex(0).Resolve()
	asm.VMOVSS(xmm(0), result.Addr)
	finish()
}

// emitDropout mirrors dropoutPortable.
func emitDropout(s isa) {
	finish := function("dropout"+s.name, "func(x []float32, first, salt uint32, threshold int32, scale float32)")
	x, l := loaded("x"), &lanes{isa: s}
	index, hash, shifted := s.vector(1), s.vector(2), s.vector(3)
	asm.VBROADCASTSS(argument("first"), index)
	asm.VPADDD(laneNumbers, index, index)
	stir := func(shift int) {
		asm.VPSRLD(op.U8(shift), hash, shifted)
		asm.VXORPS(shifted, hash, hash)
	}
	l.loop(length("x"), func() {
		asm.VPMULLD(l.word(0x9e3779b1), index, hash)
		asm.VPADDD(l.word(uint32(s.lanes())), index, index)
		stir(16)
		asm.VXORPS(l.arg("salt"), hash, hash)
		asm.VPMULLD(l.word(0x85ebca6b), hash, hash)
		stir(13)
		asm.VPMULLD(l.word(0xc2b2ae35), hash, hash)
		asm.VPSRLD(op.U8(1), hash, hash)
		value := l.read(x, 0)
		asm.VMULPS(l.arg("scale"), value, value)
		s.keepIfAbove(value, hash, l.arg("threshold"), shifted)
		l.write(value, x)
	})
	finish()
}

func emitAdam(s isa) {
	finish := function("adam"+s.name,
		"func(weight, grad, mean, square []float32, gradScale, blend1, blend2, keep, rate, epsilon float32)")
	weight, grad, mean, square, l := loaded("weight"), loaded("grad"), loaded("mean"), loaded("square"), &lanes{isa: s}
	blend := func(moment reg.Register, into int, g reg.Register, share string) reg.Register {
		value, change := l.read(moment, into), s.vector(4)
		asm.VSUBPS(value, g, change)
		asm.VFMADD231PS(change, l.arg(share), value)
		l.write(value, moment)
		return value
	}
	l.loop(length("weight"), func() {
		g := l.read(grad, 0)
		asm.VMULPS(l.arg("gradScale"), g, g)
		first := blend(mean, 1, g, "blend1")
		asm.VMULPS(g, g, g)
		second := blend(square, 2, g, "blend2")
		asm.VSQRTPS(second, second)
		asm.VADDPS(l.arg("epsilon"), second, second)
		asm.VDIVPS(second, first, first)
		w := l.read(weight, 3)
		asm.VMULPS(l.arg("keep"), w, w)
		asm.VFNMADD231PS(l.arg("rate"), first, w)
		l.write(w, weight)
	})
	finish()
}

// emitWiden converts whole groups of 8 values.
func emitWiden(s isa) {
	asm.TEXT("widen"+s.name, attr.NOSPLIT, "func(dst []float64, src []float32)")
	asm.Pragma("noescape")
	dst, src := loaded("dst"), loaded("src")
	countDown(length("src"), 8, func() {
		for offset := 0; offset < 64; offset += s.bytes {
			asm.VCVTPS2PD(at(src, offset/2), s.vector(0))
			asm.VMOVUPD(s.vector(0), at(dst, offset))
		}
		asm.ADDQ(op.U8(32), src)
		asm.ADDQ(op.U8(64), dst)
	})
	asm.VZEROUPPER()
	asm.RET()
}

// emitTranspose turns 8 rows into 8 columns, 8×4 values at a time. Both paths
// use it. Strides are in bytes.
func emitTranspose() {
	asm.TEXT("transposeStrip", attr.NOSPLIT, "func(dst, src []float32, cols, dstStride, srcStride int)")
	asm.Pragma("noescape")
	dst, upper, lower := loaded("dst"), loaded("src"), asm.GP64()
	dstStride, srcStride, dstStride3, srcStride3 := loaded("dstStride"), loaded("srcStride"), asm.GP64(), asm.GP64()
	asm.LEAQ(op.Mem{Base: dstStride, Index: dstStride, Scale: 2}, dstStride3)
	asm.LEAQ(op.Mem{Base: srcStride, Index: srcStride, Scale: 2}, srcStride3)
	asm.LEAQ(op.Mem{Base: upper, Index: srcStride, Scale: 4}, lower)
	// Each half of a register transposes 4×4 values: of the upper rows, and of the lower.
	countDown(loaded("cols"), 4, func() {
		for row := range 4 {
			asm.VMOVUPS(rowOfQuad(upper, srcStride, srcStride3, row), xmm(row))
			asm.VINSERTF128(op.U8(1), rowOfQuad(lower, srcStride, srcStride3, row), ymm(row), ymm(row))
		}
		for pair := range 2 {
			asm.VUNPCKLPS(ymm(2*pair+1), ymm(2*pair), ymm(4+pair))
			asm.VUNPCKHPS(ymm(2*pair+1), ymm(2*pair), ymm(6+pair))
		}
		for row := range 4 {
			first := 4 + row/2*2
			asm.VSHUFPS(op.U8([]int{0x44, 0xee}[row%2]), ymm(first+1), ymm(first), ymm(row))
			asm.VMOVUPS(ymm(row), rowOfQuad(dst, dstStride, dstStride3, row))
		}
		asm.ADDQ(op.U8(16), upper)
		asm.ADDQ(op.U8(16), lower)
		asm.LEAQ(op.Mem{Base: dst, Index: dstStride, Scale: 4}, dst)
	})
	asm.VZEROUPPER()
	asm.RET()
}
