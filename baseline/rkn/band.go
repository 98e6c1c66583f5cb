package rkn

import (
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// band lays a size×size banded matrix out in one row, a diagonal at a time:
// value d·size + i is the entry in row i and column i + d − reach. Its product
// with a vector x is then fold(matrix, spread(x)).
type band struct {
	size, reach int
}

func (b band) diagonals() int { return 2*b.reach + 1 }
func (b band) entries() int   { return b.diagonals() * b.size }

// spread copies each vector in a row of x to the places of the entries that
// multiply it. Places outside the matrix get 0.
func (b band) spread(g *nn.Graph, x *nn.Node) *nn.Node {
	return g.Apply(spread{b}, x.Rows(), x.Cols()*b.diagonals(), x)
}

// fold multiplies x by y and adds up the diagonals in each row.
func (b band) fold(g *nn.Graph, x, y *nn.Node) *nn.Node {
	return g.Apply(fold{nn.NewMatrix(x.Cols()/b.size, b.size)}, x.Rows(), b.size, x, y)
}

type spread struct{ band }

// pair visits each stretch of the vectors with its copy on one diagonal.
func (s spread) pair(vectors, copies []float32, visit func(stretch, copied []float32)) {
	for v := range len(vectors) / s.size {
		for d := range s.diagonals() {
			shift := d - s.reach
			if from, to := max(-shift, 0), min(s.size-shift, s.size); from < to {
				visit(vectors[v*s.size:][from+shift:to+shift], copies[v*s.entries()+d*s.size:][from:to])
			}
		}
	}
}

func (s spread) Forward(out nn.Matrix, in []nn.Matrix) {
	out.Zero()
	s.pair(in[0].Data, out.Data, func(stretch, copied []float32) { copy(copied, stretch) })
}

func (s spread) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	dIn[0].Zero()
	s.pair(dIn[0].Data, dOut.Data, func(stretch, copied []float32) { kernel.Combine(stretch, 1, stretch, 1, copied) })
}

// fold's scratch has a row per diagonal.
type fold struct{ scratch nn.Matrix }

func (f fold) Forward(out nn.Matrix, in []nn.Matrix) {
	for i := range out.Rows {
		kernel.Multiply(f.scratch.Data, in[0].Row(i), in[1].Row(i))
		kernel.ColumnSums(out.Row(i), f.scratch)
	}
}

func (f fold) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	for i := range dOut.Rows {
		for filled := copy(f.scratch.Data, dOut.Row(i)); filled < len(f.scratch.Data); filled *= 2 {
			copy(f.scratch.Data[filled:], f.scratch.Data[:filled])
		}
		for side, grad := range dIn {
			if grad.Data != nil {
				kernel.Multiply(grad.Row(i), f.scratch.Data, in[1-side].Row(i))
			}
		}
	}
}

type reciprocal struct{}

func (reciprocal) Forward(out nn.Matrix, in []nn.Matrix) {
	kernel.Scale(out.Data, 0, in[0].Data, 1)
	kernel.Divide(out.Data, out.Data, in[0].Data)
}

func (reciprocal) Backward(dIn []nn.Matrix, dOut, out nn.Matrix, in []nn.Matrix) {
	kernel.Multiply(dOut.Data, dOut.Data, out.Data)
	kernel.Divide(dOut.Data, dOut.Data, in[0].Data)
	kernel.Scale(dIn[0].Data, -1, dOut.Data, 0)
}
