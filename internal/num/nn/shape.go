package nn

import "fmt"

// viewer is an Op whose result is part of its input, so that a program need not copy it.
type viewer interface {
	view(in Matrix) []float32
}

// span is a contiguous run of its input's values.
type span struct{ from, to int }

func (s span) view(in Matrix) []float32 { return in.Data[s.from:s.to] }

func (s span) Forward(out Matrix, in []Matrix) { copy(out.Data, s.view(in[0])) }

func (s span) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	clear(dIn[0].Data[:s.from])
	copy(s.view(dIn[0]), dOut.Data)
	clear(dIn[0].Data[s.to:])
}

type stopGradient struct{ span }

// Rows returns the rows from, …, to-1 of x, without a copy.
func (g *Graph) Rows(x *Node, from, to int) *Node {
	mustRange(from, to, x.Rows())
	return g.Apply(span{from * x.Cols(), to * x.Cols()}, to-from, x.Cols(), x)
}

// Reshape returns the values of x in another shape, without a copy.
func (g *Graph) Reshape(x *Node, rows, cols int) *Node {
	if rows*cols != x.Rows()*x.Cols() {
		panic(fmt.Sprintf("nn: reshape of %d×%d to %d×%d", x.Rows(), x.Cols(), rows, cols))
	}
	return g.Apply(span{0, rows * cols}, rows, cols, x)
}

// StopGradient returns x as a constant.
func (g *Graph) StopGradient(x *Node) *Node {
	return g.Apply(stopGradient{span{0, x.Rows() * x.Cols()}}, x.Rows(), x.Cols(), x)
}

type columns struct{ from, to int }

// Columns returns the columns from, …, to-1 of x.
func (g *Graph) Columns(x *Node, from, to int) *Node {
	mustRange(from, to, x.Cols())
	return g.Apply(columns{from, to}, x.Rows(), to-from, x)
}

func (c columns) Forward(out Matrix, in []Matrix) { out.CopyFrom(in[0].Columns(c.from, c.to)) }

func (c columns) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	dIn[0].Zero()
	dIn[0].Columns(c.from, c.to).CopyFrom(dOut)
}

// join puts part i between bounds[i] and bounds[i+1], along the axis that cut takes.
type join struct {
	cut    func(m Matrix, from, to int) Matrix
	bounds []int
}

// JoinColumns puts its arguments side by side.
func (g *Graph) JoinColumns(parts ...*Node) *Node {
	bounds := []int{0}
	for i, part := range parts {
		mustShape(part, parts[0].Rows(), part.Cols())
		bounds = append(bounds, bounds[i]+part.Cols())
	}
	return g.Apply(join{Matrix.Columns, bounds}, parts[0].Rows(), bounds[len(parts)], parts...)
}

// JoinRows puts its arguments one below the other.
func (g *Graph) JoinRows(parts ...*Node) *Node {
	bounds := []int{0}
	for i, part := range parts {
		mustShape(part, part.Rows(), parts[0].Cols())
		bounds = append(bounds, bounds[i]+part.Rows())
	}
	return g.Apply(join{Matrix.Slice, bounds}, bounds[len(parts)], parts[0].Cols(), parts...)
}

func (j join) Forward(out Matrix, in []Matrix) {
	for i, part := range in {
		j.cut(out, j.bounds[i], j.bounds[i+1]).CopyFrom(part)
	}
}

func (j join) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	for i, grad := range dIn {
		if grad.Data != nil {
			grad.CopyFrom(j.cut(dOut, j.bounds[i], j.bounds[i+1]))
		}
	}
}

func mustRange(from, to, size int) {
	if from < 0 || to <= from || to > size {
		panic(fmt.Sprintf("nn: range %d:%d of %d", from, to, size))
	}
}
