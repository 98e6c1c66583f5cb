package nn

import "github.com/dsweep/dsweep/internal/num/kernel"

type combine [2]float32

// Combine returns a·x + b·y.
func (g *Graph) Combine(a float32, x *Node, b float32, y *Node) *Node {
	mustShape(y, x.Rows(), x.Cols())
	return g.Apply(combine{a, b}, x.Rows(), x.Cols(), x, y)
}

// Add returns x + y.
func (g *Graph) Add(x, y *Node) *Node { return g.Combine(1, x, 1, y) }

// Sub returns x - y.
func (g *Graph) Sub(x, y *Node) *Node { return g.Combine(1, x, -1, y) }

func (c combine) Forward(out Matrix, in []Matrix) {
	kernel.Combine(out.Data, c[0], in[0].Data, c[1], in[1].Data)
}

func (c combine) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	for i, grad := range dIn {
		if grad.Data != nil {
			kernel.Scale(grad.Data, c[i], dOut.Data, 0)
		}
	}
}

type scale float32

// Scale returns factor·x.
func (g *Graph) Scale(x *Node, factor float32) *Node {
	return g.Apply(scale(factor), x.Rows(), x.Cols(), x)
}

func (s scale) Forward(out Matrix, in []Matrix) { kernel.Scale(out.Data, float32(s), in[0].Data, 0) }

func (s scale) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	kernel.Scale(dIn[0].Data, float32(s), dOut.Data, 0)
}

type multiply struct{}

// Mul returns the element-wise product.
func (g *Graph) Mul(x, y *Node) *Node {
	mustShape(y, x.Rows(), x.Cols())
	return g.Apply(multiply{}, x.Rows(), x.Cols(), x, y)
}

func (multiply) Forward(out Matrix, in []Matrix) { kernel.Multiply(out.Data, in[0].Data, in[1].Data) }

func (multiply) Backward(dIn []Matrix, dOut, _ Matrix, in []Matrix) {
	for i, grad := range dIn {
		if grad.Data != nil {
			kernel.Multiply(grad.Data, dOut.Data, in[1-i].Data)
		}
	}
}

type addRow struct{}

// AddRow adds a single row to every row of x.
func (g *Graph) AddRow(x, row *Node) *Node {
	mustShape(row, 1, x.Cols())
	return g.Apply(addRow{}, x.Rows(), x.Cols(), x, row)
}

func (addRow) Forward(out Matrix, in []Matrix) { addToRows(out, in[0], 1, in[1]) }

func (addRow) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	copy(dIn[0].Data, dOut.Data)
	if dIn[1].Data != nil {
		kernel.ColumnSums(dIn[1].Data, dOut)
	}
}

// addToRows adds factor·row to every row.
func addToRows(dst, src Matrix, factor float32, row Matrix) {
	dst.CopyFrom(src)
	kernel.AddRows(dst, factor, Matrix{Rows: dst.Rows, Cols: dst.Cols, Data: row.Data})
}

type center struct{ sums Matrix }

// Center subtracts from each column its mean.
func (g *Graph) Center(x *Node) *Node {
	return g.Apply(center{NewMatrix(1, x.Cols())}, x.Rows(), x.Cols(), x)
}

func (c center) Forward(out Matrix, in []Matrix) { c.project(out, in[0]) }

func (c center) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) { c.project(dIn[0], dOut) }

func (c center) project(dst, src Matrix) {
	kernel.ColumnSums(c.sums.Data, src)
	addToRows(dst, src, -1/float32(src.Rows), c.sums)
}

type exp struct{}

// Exp returns exp(x).
func (g *Graph) Exp(x *Node) *Node { return g.Apply(exp{}, x.Rows(), x.Cols(), x) }

func (exp) Forward(out Matrix, in []Matrix) { kernel.Exp(out.Data, in[0].Data) }

func (exp) Backward(dIn []Matrix, dOut, out Matrix, _ []Matrix) {
	kernel.Multiply(dIn[0].Data, dOut.Data, out.Data)
}

// positive is max(x, 0) + exp(min(x, 0)); the second term is also its slope.
type positive struct{ slope []float32 }

// Positive returns ELU(x) + 1, which suits a variance.
func (g *Graph) Positive(x *Node) *Node {
	return g.Apply(positive{NewMatrix(x.Rows(), x.Cols()).Data}, x.Rows(), x.Cols(), x)
}

func (p positive) Forward(out Matrix, in []Matrix) {
	kernel.ReLU(out.Data, in[0].Data)
	kernel.Combine(p.slope, 1, in[0].Data, -1, out.Data)
	kernel.Exp(p.slope, p.slope)
	kernel.Combine(out.Data, 1, out.Data, 1, p.slope)
}

func (p positive) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	kernel.Multiply(dIn[0].Data, dOut.Data, p.slope)
}
