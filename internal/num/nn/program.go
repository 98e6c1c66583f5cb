package nn

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gorgonia.org/gorgonia"

	"github.com/dsweep/dsweep/internal/num/kernel"
)

// Program is a graph and its gradients, laid out as a tape over fixed buffers.
type Program struct {
	output   *Node
	forward  []func()
	backward []func()
	trained  []*Param
}

// Compile finishes the graph. The program computes every node and, if params
// is not empty, the gradient of the 1×1 output for those of them that it
// depends on. All other parameters are frozen.
func (g *Graph) Compile(output *Node, params []*Param) *Program {
	if g.compiled || output.graph != g {
		panic("nn: a graph is compiled once, for one of its own nodes")
	}
	g.compiled = true
	p := &Program{output: output}
	for _, n := range g.nodes {
		if n.op != nil {
			p.forward = append(p.forward, n.forwardStep())
		}
	}
	if len(params) == 0 {
		return p
	}
	mustShape(output, 1, 1)
	var leaves gorgonia.Nodes
	for _, n := range g.markVarying(output, params) {
		p.trained = append(p.trained, n.param)
		leaves = append(leaves, n.expr)
	}
	if len(leaves) > 0 {
		seed := g.leaf(1, 1)
		grads := must(gorgonia.Backpropagate(gorgonia.Nodes{output.expr}, gorgonia.Nodes{seed}, leaves))
		p.layOutBackward(g.expr, seed, grads)
	}
	return p
}

// Forward computes every node.
func (p *Program) Forward() {
	for _, step := range p.forward {
		step()
	}
}

// Run computes every node and the gradients, and returns the output's first value.
func (p *Program) Run() float64 {
	p.Forward()
	for _, step := range p.backward {
		step()
	}
	return float64(p.output.Value().Data[0])
}

// markVarying marks the nodes on a differentiable path from a parameter to the
// output, and returns the parameters' nodes among them.
func (g *Graph) markVarying(output *Node, params []*Param) []*Node {
	reaches := map[*Node]bool{output: true}
	for _, n := range slices.Backward(g.nodes) {
		if _, stopped := n.op.(stopGradient); stopped {
			delete(reaches, n)
		}
		for _, input := range n.inputs {
			reaches[input] = reaches[input] || reaches[n]
		}
	}
	var leaves []*Node
	for _, n := range g.nodes {
		switch {
		case !reaches[n]:
		case n.param != nil && slices.Contains(params, n.param):
			n.varies = true
			leaves = append(leaves, n)
		default:
			n.varies = slices.ContainsFunc(n.inputs, func(input *Node) bool { return input.varies })
		}
	}
	return leaves
}

// gather refreshes in, since Bind may have moved an input.
func (n *Node) gather(in []Matrix) []Matrix {
	for i, input := range n.inputs {
		in[i] = input.Value()
	}
	return in
}

func (n *Node) forwardStep() func() {
	if v, ok := n.op.(viewer); ok {
		return func() { n.value.Data = v.view(n.inputs[0].Value()) }
	}
	in := make([]Matrix, len(n.inputs))
	out := n.Value()
	return func() { n.op.Forward(out, n.gather(in)) }
}

// layOutBackward turns the nodes that gorgonia added after seed into steps.
// It follows their order of creation, which comes from gorgonia's stable
// topological sort, so gradients are always summed in the same order.
func (p *Program) layOutBackward(expr *gorgonia.ExprGraph, seed *gorgonia.Node, grads gorgonia.Nodes) {
	added := slices.DeleteFunc(slices.Clone(expr.AllNodes()), func(n *gorgonia.Node) bool { return n.ID() <= seed.ID() })
	slices.SortFunc(added, func(a, b *gorgonia.Node) int { return cmp.Compare(a.ID(), b.ID()) })
	children := func(n *gorgonia.Node) []graph.Node { return graph.NodesOf(expr.From(n.ID())) }

	// A parameter's gradient is written straight to its Grad; so is the first
	// term if it is a sum, which then grows in place.
	buffers := map[int64]Matrix{}
	for i, n := range grads {
		for isSum(n) {
			n = children(n)[0].(*gorgonia.Node)
		}
		buffers[n.ID()] = p.trained[i].Grad
	}
	var spare bufferPool
	if _, ok := buffers[seed.ID()]; !ok {
		buffers[seed.ID()] = spare.take(1, 1)
	}
	start := buffers[seed.ID()]
	p.backward = append(p.backward, func() { start.Data[0] = 1 })

	// Each gradient is read once, so its buffer is reused while still in cache.
	for i, n := range added {
		first := buffers[children(n)[0].ID()]
		if isSum(n) {
			second := buffers[children(n)[1].ID()]
			p.backward = append(p.backward, func() { kernel.Combine(first.Data, 1, first.Data, 1, second.Data) })
			buffers[n.ID()] = first
			spare.give(second)
		}
		backward, ok := n.Op().(*backwardOp)
		if !ok {
			continue
		}
		node := backward.node
		in, dIn := make([]Matrix, len(node.inputs)), make([]Matrix, len(node.inputs))
		for _, next := range added[i+1:] {
			pick, ok := next.Op().(*gradientOp)
			if !ok {
				break
			}
			if _, ok := buffers[next.ID()]; !ok {
				buffers[next.ID()] = spare.take(pick.rows, pick.cols)
			}
			dIn[pick.input] = buffers[next.ID()]
		}
		p.backward = append(p.backward, func() { node.op.Backward(dIn, first, node.value, node.gather(in)) })
		spare.give(first)
	}
}

// isSum recognises the additions by which gorgonia joins gradients: the only
// operations in the graph that are not ours.
func isSum(n *gorgonia.Node) bool {
	_, ok := n.Op().(gorgonia.BinaryOp)
	return ok
}

// bufferPool hands out the most recently freed storage that is large enough.
type bufferPool [][]float32

func (p *bufferPool) take(rows, cols int) Matrix {
	for i, data := range slices.Backward(*p) {
		if cap(data) >= rows*cols {
			*p = slices.Delete(*p, i, i+1)
			return kernel.Shape(data, rows, cols)
		}
	}
	return NewMatrix(rows, cols)
}

func (p *bufferPool) give(m Matrix) { *p = append(*p, m.Data) }
