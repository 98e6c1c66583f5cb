package main

import (
	"fmt"
	"strings"

	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// neonPanel computes all rows of a product for a few vectors of columns. NEON
// has no masks, so a short last vector moves back to overlap the one before it,
// and the shared columns are computed twice, alike.
type neonPanel struct {
	*neon
	width int
	// last is the offset of the last vector in a row.
	c, a, start, last    reg.Register
	aRow, aStep, bStride reg.Register
}

func (n *neon) emitProducts() {
	for _, e := range []element{single, double} {
		// Tiles are as tall as the registers allow; shorter ones finish the rows.
		for i, heights := range [][]int{{8, 4, 1}, {12, 8, 4, 1}, {8, 4, 1}, {6, 4, 2, 1}} {
			finish := n.function(fmt.Sprintf("panel%dx%d", 8*e.size, i+1), panelSignature)
			n.element = e
			(&neonPanel{neon: n, width: i + 1}).emitRows(heights)
			finish()
		}
	}
	n.emitSpin()
}

func (p *neonPanel) emitRows(heights []int) {
	p.c, p.a, p.start = p.loaded("c"), p.loaded("a"), p.loaded("start")
	p.aRow, p.aStep, p.bStride = p.loaded("aRow"), p.loaded("aStep"), p.loaded("bStride")
	if p.width == 1 {
		p.tail = p.loaded("tail")
	} else {
		p.last = p.loaded("tail")
		p.quadruple(p.last)
		p.advance(op.U8(16*(p.width-2)), p.last)
	}
	rows := p.loaded("rows")
	tiles, exact, done := newLabel("tiles"), newLabel("exact"), newLabel("done")
	p.label(tiles)
	for _, height := range heights {
		p.countDown(rows, height, func() {
			p.quickly(func() { p.computeTile(height) })
			p.emit("BNE %s", exact)
			p.storeTile(height)
		})
	}
	p.jump(done)
	// Only the first row of a flagged tile is done exactly. The rest get another try.
	p.label(exact)
	p.computeTile(1)
	p.storeTile(1)
	p.clearStatus()
	p.emit("SUB $1, %s", rows)
	p.jump(tiles)
	p.label(done)
}

// The first registers hold a row of b, and the next the sums.
func (p *neonPanel) sum(row, v int) reg.Register { return p.vector((row+1)*p.width + v) }

// column addresses a vector in a row.
func (p *neonPanel) column(row reg.Register, v int) op.Mem {
	if v > 0 && v == p.width-1 {
		return indexed(row, p.last)
	}
	return at(row, 16*v)
}

func (p *neonPanel) loadRow(from reg.Register, into []reg.Register) {
	v := 0
	if p.width > 2 {
		p.emit("FLDPQ (%s), (F%d, F%d)", from, into[0], into[1])
		v = 2
	}
	for ; v < p.width; v++ {
		p.load(p.column(from, v), into[v], p.width == 1)
	}
}

// computeTile leaves the results in the sums, and moves no pointer of the panel.
func (p *neonPanel) computeTile(height int) {
	p.scoped(func() { p.startTile(height) })
	p.scoped(func() { p.accumulateTile(height) })
	sums := p.vectors(p.width, height*p.width)
	p.ifNonzero(p.argument("relu"), func() {
		zero(p, fetched)
		for _, sum := range sums {
			p.do(maximum, sum, fetched, sum)
		}
	}, func() {
		if p.quick {
			p.flagNaNs(sums...)
		}
	})
}

func (p *neonPanel) startTile(height int) {
	start, stride := p.copied(p.start), p.loaded("startRow")
	fill := func(set func(sums []reg.Register)) func() {
		return func() {
			for row := range height {
				set(p.vectors((row+1)*p.width, p.width))
				p.advance(stride, start)
			}
		}
	}
	p.ifNonzero(p.argument("startCol"), fill(func(sums []reg.Register) { p.loadRow(start, sums) }), fill(func(sums []reg.Register) {
		for _, sum := range sums {
			p.emit("VLD1R (%s), [V%d.%s]", start, sum, p.element.goLanes())
		}
	}))
}

func (p *neonPanel) accumulateTile(height int) {
	rows := []reg.Register{p.a}
	for row := 1; row < height; row++ {
		rows = append(rows, p.integer())
		p.emit("ADD %s, %s, %s", p.aRow, rows[row-1], rows[row])
	}
	b, along := p.loaded("b"), p.moved("MOVD", "ZR")
	p.countDown(p.loaded("depth"), 1, func() {
		p.loadRow(b, p.vectors(0, p.width))
		for row := range height {
			p.multiplyRow(row, indexed(rows[row], along))
		}
		p.advance(p.aStep, along)
		p.advance(p.bStride, b)
	})
}

// multiplyRow adds an element of a times the row of b to a row of sums.
func (p *neonPanel) multiplyRow(row int, from op.Mem) {
	if !p.quick {
		p.broadcast(from, fetched)
		for v := range p.width {
			p.do(addProduct, p.vector(v), fetched, p.sum(row, v))
		}
		return
	}
	factor := p.vector(firstTemporary + row%4)
	p.emit("FMOV%s %s, F%d", strings.ToUpper(p.element.letter), p.address(from), factor)
	for v := range p.width {
		p.addLaneProduct(p.sum(row, v), p.vector(v), factor)
	}
}

// storeTile also moves on to the next tile.
func (p *neonPanel) storeTile(height int) {
	cStride, startRow := p.loaded("cStride"), p.loaded("startRow")
	for row := range height {
		for v := range p.width {
			p.store(p.sum(row, v), p.column(p.c, v), p.width == 1)
		}
		p.advance(cStride, p.c)
	}
	rows := p.moved("MOVD", fmt.Sprint("$", height))
	p.emit("MADD %s, %s, %s, %s", rows, p.a, p.aRow, p.a)
	p.emit("MADD %s, %s, %s, %s", rows, p.start, startRow, p.start)
}

// emitSpin writes the probe of the peak rate: independent multiply-adds.
func (n *neon) emitSpin() {
	const chains = 24
	finish := n.function("spin", "func(rounds int) int")
	rounds, operations := n.loaded("rounds"), n.moved("MOVD", fmt.Sprint("$", 2*chains*lanesOf(n)))
	n.times(rounds, operations)
	n.emit("MOVD %s, %s", operations, n.result())
	for _, r := range n.vectors(0, chains+1) {
		zero(n, r)
	}
	n.countDown(rounds, 1, func() {
		for _, sum := range n.vectors(0, chains) {
			n.put(fmla, sum, n.vector(chains), n.vector(chains))
		}
	})
	finish()
}
