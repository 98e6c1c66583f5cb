package nn

import (
	"fmt"

	_ "go4.org/unsafe/assume-no-moving-gc" // gorgonia's own choice of version panics at start.
	"gorgonia.org/gorgonia"
)

// Op is a fused operation with a hand-written derivative. A value serves one
// node, so it may keep what Backward needs. Every matrix is contiguous.
type Op interface {
	// Forward overwrites out.
	Forward(out Matrix, in []Matrix)
	// Backward overwrites each dIn[i] with the gradient for in[i], except those
	// whose Data is nil, which nobody needs. It may destroy dOut.
	Backward(dIn []Matrix, dOut, out Matrix, in []Matrix)
}

// Graph is a computation on matrices of fixed shapes.
type Graph struct {
	expr *gorgonia.ExprGraph
	rng  *RNG
	// nodes is in order of creation, so inputs come before their users.
	nodes    []*Node
	params   map[*Param]*Node
	symbols  int
	compiled bool
}

// Node is a matrix in a graph.
type Node struct {
	graph  *Graph
	expr   *gorgonia.Node
	value  Matrix
	op     Op
	inputs []*Node
	param  *Param
	// varies is set by Compile if the value depends on a trained parameter.
	varies bool
}

// NewGraph returns an empty graph that draws its dropout from rng. With a nil
// rng, dropout is off.
func NewGraph(rng *RNG) *Graph {
	return &Graph{expr: gorgonia.NewGraph(), rng: rng, params: map[*Param]*Node{}}
}

// Rows returns the number of rows.
func (n *Node) Rows() int { return n.value.Rows }

// Cols returns the number of columns.
func (n *Node) Cols() int { return n.value.Cols }

// Value returns an input's storage, to fill, or what the last run computed.
func (n *Node) Value() Matrix {
	if n.value.Data == nil {
		n.value = NewMatrix(n.Rows(), n.Cols())
	}
	return n.value
}

// Bind makes a contiguous matrix the storage of an input, without a copy.
func (n *Node) Bind(m Matrix) {
	if n.op != nil || n.param != nil || m.Rows != n.Rows() || m.Cols != n.Cols() || !m.Contiguous() {
		panic(fmt.Sprintf("nn: Bind needs an input and a contiguous %d×%d matrix, not %d×%d of stride %d",
			n.Rows(), n.Cols(), m.Rows, m.Cols, m.Stride))
	}
	n.value.Data = m.Data[:m.Rows*m.Cols]
}

// Input adds a matrix that the caller sets between runs. It starts as zeros.
func (g *Graph) Input(rows, cols int) *Node {
	n := g.add(rows, cols)
	n.expr = g.leaf(rows, cols)
	return n
}

// Constant adds an input bound to m, so that later changes to m are seen.
func (g *Graph) Constant(m Matrix) *Node {
	n := g.Input(m.Rows, m.Cols)
	n.Bind(m)
	return n
}

// Param returns the node of a parameter.
func (g *Graph) Param(p *Param) *Node {
	n := g.params[p]
	if n == nil {
		n = g.Constant(p.Value)
		n.param = p
		g.params[p] = n
	}
	return n
}

// Apply adds the rows×cols result of op on one or more inputs.
func (g *Graph) Apply(op Op, rows, cols int, inputs ...*Node) *Node {
	children := make(gorgonia.Nodes, len(inputs))
	for i, input := range inputs {
		if input.graph != g {
			panic("nn: a node is used outside its graph")
		}
		children[i] = input.expr
	}
	n := g.add(rows, cols)
	n.op, n.inputs = op, append([]*Node(nil), inputs...)
	n.expr = must(gorgonia.ApplyOp(&forwardOp{g.symbol("forward", len(inputs), n), n}, children...))
	return n
}

func (g *Graph) add(rows, cols int) *Node {
	if g.compiled {
		panic("nn: the graph is already compiled")
	}
	if rows < 1 || cols < 1 {
		panic(fmt.Sprintf("nn: a node of shape %d×%d", rows, cols))
	}
	n := &Node{graph: g, value: Matrix{Rows: rows, Cols: cols, Stride: cols}}
	g.nodes = append(g.nodes, n)
	return n
}

func (g *Graph) leaf(rows, cols int) *gorgonia.Node {
	return gorgonia.NewMatrix(g.expr, gorgonia.Float32,
		gorgonia.WithShape(rows, cols), gorgonia.WithName(g.name("input")))
}

// name is unique, because gorgonia merges nodes that are named alike.
func (g *Graph) name(kind string) string {
	g.symbols++
	return fmt.Sprint(kind, g.symbols)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Sprintf("nn: %v", err))
	}
	return value
}

func mustShape(n *Node, rows, cols int) {
	if n.Rows() != rows || n.Cols() != cols {
		panic(fmt.Sprintf("nn: got a %d×%d node, need %d×%d", n.Rows(), n.Cols(), rows, cols))
	}
}
