package main

import (
	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

func (s x86) returnSum() {
	if s.wide() {
		asm.VEXTRACTF32X8(op.U8(1), s.vector(0), ymm(1))
		asm.VADDPS(ymm(1), ymm(0), ymm(0))
	}
	asm.VEXTRACTF128(op.U8(1), ymm(0), xmm(1))
	asm.VADDPS(xmm(1), xmm(0), xmm(0))
	asm.VHADDPS(xmm(0), xmm(0), xmm(0))
	asm.VHADDPS(xmm(0), xmm(0), xmm(0))
	result, _ := asm.ReturnIndex(0).Resolve()
	asm.VMOVSS(xmm(0), result.Addr)
}

// emitWiden converts whole groups of 8 values.
func (s x86) emitWiden() {
	asm.TEXT("widen"+s.name, attr.NOSPLIT, "func(dst []float64, src []float32)")
	asm.Pragma("noescape")
	dst, src := s.loaded("dst"), s.loaded("src")
	s.countDown(s.length("src"), 8, func() {
		for offset := 0; offset < 64; offset += s.size {
			asm.VCVTPS2PD(at(src, offset/2), s.vector(0))
			asm.VMOVUPD(s.vector(0), at(dst, offset))
		}
		asm.ADDQ(op.U8(32), src)
		asm.ADDQ(op.U8(64), dst)
	})
	asm.VZEROUPPER()
	asm.RET()
}

// emitTranspose turns 8 rows into 8 columns, 8×4 values at a time. Both x86
// paths use it. Strides are in bytes.
func (s x86) emitTranspose() {
	asm.TEXT("transposeStrip", attr.NOSPLIT, "func(dst, src []float32, cols, dstStride, srcStride int)")
	asm.Pragma("noescape")
	dst, upper, lower := s.loaded("dst"), s.loaded("src"), asm.GP64()
	dstStride, srcStride, dstStride3, srcStride3 := s.loaded("dstStride"), s.loaded("srcStride"), asm.GP64(), asm.GP64()
	asm.LEAQ(op.Mem{Base: dstStride, Index: dstStride, Scale: 2}, dstStride3)
	asm.LEAQ(op.Mem{Base: srcStride, Index: srcStride, Scale: 2}, srcStride3)
	asm.LEAQ(op.Mem{Base: upper, Index: srcStride, Scale: 4}, lower)
	// Each half of a register transposes 4×4 values: of the upper rows, and of the lower.
	s.countDown(s.loaded("cols"), 4, func() {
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
