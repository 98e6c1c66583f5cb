package neural

import (
	"slices"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/repro"
)

// Filled returns a constant matrix of one value.
func Filled(g *nn.Graph, rows, cols int, value float32) *nn.Node {
	n := g.Input(rows, cols)
	kernel.Scale(n.Value().Data, 0, n.Value().Data, value)
	return n
}

// FilledParam returns a parameter of one row that starts at one value.
func FilledParam(cols int, value float32) *nn.Param {
	p := nn.NewParam(1, cols)
	kernel.Scale(p.Value.Data, 0, p.Value.Data, value)
	return p
}

// Softmax turns each row into positive weights that sum to 1.
func Softmax(g *nn.Graph, x *nn.Node) *nn.Node { return g.Apply(softmax{}, x.Rows(), x.Cols(), x) }

type softmax struct{}

func (softmax) Forward(out nn.Matrix, in []nn.Matrix) {
	for i := range out.Rows {
		row := out.Row(i)
		kernel.Scale(row, 1, in[0].Row(i), -slices.Max(in[0].Row(i)))
		kernel.Exp(row, row)
		// Weights that vanish would turn later products into slow denormals.
		kernel.Scale(row, float32(1/kernel.Sum(row)), row, 1e-10)
	}
}

func (softmax) Backward(dIn []nn.Matrix, dOut, out nn.Matrix, _ []nn.Matrix) {
	for i := range out.Rows {
		kernel.Scale(dOut.Row(i), 1, dOut.Row(i), -float32(kernel.Dot(dOut.Row(i), out.Row(i))))
	}
	kernel.Multiply(dIn[0].Data, dOut.Data, out.Data)
}

// Log returns the natural logarithm.
func Log(g *nn.Graph, x *nn.Node) *nn.Node { return g.Apply(logarithm{}, x.Rows(), x.Cols(), x) }

type logarithm struct{}

func (logarithm) Forward(out nn.Matrix, in []nn.Matrix) {
	for i, value := range in[0].Data {
		out.Data[i] = float32(repro.Log(float64(value)))
	}
}

func (logarithm) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	kernel.Divide(dIn[0].Data, dOut.Data, in[0].Data)
}
