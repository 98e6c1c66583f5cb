package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// precision holds the instructions that differ between float32 and float64.
type precision struct {
	bits                     int
	spread, multiplyAdd, max func(...op.Op)
}

// panel computes all rows of a product for a few vectors of columns.
type panel struct {
	x86
	precision
	vectors int
	// masked says that the last vector may be short.
	masked bool

	c, a, start                 reg.Register
	aRow, aRow3, aStep, bStride reg.Register
}

func (s x86) emitProducts() {
	for _, p := range []precision{
		{32, asm.VBROADCASTSS, asm.VFMADD231PS, asm.VMAXPS},
		{64, asm.VBROADCASTSD, asm.VFMADD231PD, asm.VMAXPD},
	} {
		// Tiles are as tall as the registers allow; shorter ones finish the rows.
		heights := [][]int{{8, 4, 1}, {6, 4, 1}}
		if s.wide() {
			heights = [][]int{{12, 8, 4, 1}, {12, 8, 4, 1}, {8, 4, 1}, {6, 4, 2, 1}}
		}
		for i, tiles := range heights {
			name := fmt.Sprintf("panel%dx%d", p.bits, i+1)
			(&panel{x86: s, precision: p, vectors: i + 1, masked: true}).emit(name, tiles)
		}
		// Masks cost time, so the widest panel also comes without.
		widest := &panel{x86: s, precision: p, vectors: len(heights)}
		widest.emit(fmt.Sprintf("panel%dFull", p.bits), heights[len(heights)-1])
	}
	s.emitSpin()
}

func (p *panel) emit(name string, heights []int) {
	finish := p.function(name, panelSignature)
	if p.masked {
		p.setTail(p.loaded("tail"))
	}
	p.c, p.a, p.start = p.loaded("c"), p.loaded("a"), p.loaded("start")
	p.aRow, p.aStep, p.bStride, p.aRow3 = p.loaded("aRow"), p.loaded("aStep"), p.loaded("bStride"), asm.GP64()
	asm.LEAQ(op.Mem{Base: p.aRow, Index: p.aRow, Scale: 2}, p.aRow3)
	rows := p.loaded("rows")
	for _, height := range heights {
		p.countDown(rows, height, func() {
			p.startTile(height)
			p.accumulateTile(height)
			p.storeTile(height)
		})
	}
	finish()
}

// The first registers hold a row of b, the next an element of a, the rest sums.
func (p *panel) element() reg.Register { return p.vector(p.vectors) }

func (p *panel) sum(row, v int) reg.Register { return p.vector(p.vectors + 1 + row*p.vectors + v) }

func (p *panel) short(v int) bool { return p.masked && v == p.vectors-1 }

func (p *panel) startTile(height int) {
	fill := func(set func(row, v int)) func() {
		return func() {
			for row := range height {
				for v := range p.vectors {
					set(row, v)
				}
				asm.ADDQ(p.argument("startRow"), p.start)
			}
		}
	}
	p.ifNonzero(p.argument("startCol"), fill(func(row, v int) {
		p.load(at(p.start, v*p.size), p.sum(row, v), p.short(v))
	}), fill(func(row, v int) {
		if v == 0 {
			p.spread(at(p.start, 0), p.sum(row, 0))
		} else {
			asm.VMOVAPS(p.sum(row, 0), p.sum(row, v))
		}
	}))
}

func (p *panel) accumulateTile(height int) {
	// One pointer reaches four rows of a.
	var quads []reg.Register
	for row := 0; row < height; row += 4 {
		quads = append(quads, p.copied(p.a))
		if height-row >= 4 {
			asm.LEAQ(op.Mem{Base: p.a, Index: p.aRow, Scale: 4}, p.a)
		} else {
			asm.LEAQ(op.Mem{Base: p.a, Index: p.aRow, Scale: uint8(height - row)}, p.a)
		}
	}
	b := p.loaded("b")
	p.countDown(p.loaded("depth"), 1, func() {
		for v := range p.vectors {
			p.load(at(b, v*p.size), p.vector(v), p.short(v))
		}
		for row := range height {
			p.spread(rowOfQuad(quads[row/4], p.aRow, p.aRow3, row%4), p.element())
			for v := range p.vectors {
				p.multiplyAdd(p.vector(v), p.element(), p.sum(row, v))
			}
		}
		for _, quad := range quads {
			asm.ADDQ(p.aStep, quad)
		}
		asm.ADDQ(p.bStride, b)
	})
}

func rowOfQuad(base, stride, stride3 reg.Register, row int) op.Mem {
	switch row {
	case 0:
		return at(base, 0)
	case 3:
		return indexed(base, stride3)
	}
	return op.Mem{Base: base, Index: stride, Scale: uint8(row)}
}

func (p *panel) storeTile(height int) {
	p.ifNonzero(p.argument("relu"), func() {
		zero(p, p.element())
		for i := range height * p.vectors {
			// With the sum as first operand, a NaN survives.
			p.max(p.sum(0, i), p.element(), p.sum(0, i))
		}
	}, nil)
	for row := range height {
		for v := range p.vectors {
			p.store(p.sum(row, v), at(p.c, v*p.size), p.short(v))
		}
		asm.ADDQ(p.argument("cStride"), p.c)
	}
}

// emitSpin writes the probe of the peak rate: independent multiply-adds.
func (s x86) emitSpin() {
	const chains = 14
	finish := s.function("spin", "func(rounds int) int")
	rounds, operations := s.loaded("rounds"), asm.GP64()
	asm.IMUL3Q(op.U32(2*chains*lanesOf(s)), rounds, operations)
	asm.Store(operations, asm.ReturnIndex(0))
	for i := range chains + 1 {
		zero(s, s.vector(i))
	}
	s.countDown(rounds, 1, func() {
		for i := range chains {
			asm.VFMADD231PS(s.vector(chains), s.vector(chains), s.vector(i))
		}
	})
	finish()
}
