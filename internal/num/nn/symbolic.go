package nn

import (
	"errors"
	"hash"
	"hash/crc32"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// symbol is what gorgonia needs to type, shape and tell apart an operation.
type symbol struct {
	name       string
	arity      int
	rows, cols int
}

func (g *Graph) symbol(kind string, arity int, shaped *Node) symbol {
	return symbol{g.name(kind), arity, shaped.Rows(), shaped.Cols()}
}

func (s symbol) Arity() int            { return s.arity }
func (s symbol) ReturnsPtr() bool      { return false }
func (s symbol) CallsExtern() bool     { return false }
func (s symbol) OverwritesInput() int  { return -1 }
func (s symbol) String() string        { return s.name }
func (s symbol) WriteHash(h hash.Hash) { h.Write([]byte(s.name)) }
func (s symbol) Hashcode() uint32      { return crc32.ChecksumIEEE([]byte(s.name)) }

func (s symbol) Type() hm.Type {
	types := make([]hm.Type, s.arity+1)
	for i := range types {
		types[i] = gorgonia.TensorType{Dims: 2, Of: gorgonia.Float32}
	}
	return hm.NewFnType(types...)
}

func (s symbol) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return tensor.Shape{s.rows, s.cols}, nil
}

func (s symbol) Do(...gorgonia.Value) (gorgonia.Value, error) {
	return nil, errors.New("nn: fused operations run in a Program, not in gorgonia's machines")
}

// forwardOp is a node's Op as gorgonia sees it.
type forwardOp struct {
	symbol
	node *Node
}

// backwardOp runs a node's Backward once, for all of its inputs.
type backwardOp struct {
	symbol
	node *Node
}

// gradientOp picks one input's gradient from a backwardOp, because a gorgonia
// node has a single result.
type gradientOp struct {
	symbol
	input int
}

// DiffWRT leaves out the inputs that no trained parameter reaches.
func (op *forwardOp) DiffWRT(int) []bool {
	wanted := make([]bool, len(op.node.inputs))
	for i, input := range op.node.inputs {
		wanted[i] = op.node.varies && input.varies
	}
	return wanted
}

// SymDiff extends the graph by the gradients of the inputs.
func (op *forwardOp) SymDiff(_ gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	n, g := op.node, op.node.graph
	backward, err := gorgonia.ApplyOp(&backwardOp{g.symbol("backward", 2, n), n}, grad, output)
	if err != nil {
		return nil, err
	}
	grads := make(gorgonia.Nodes, len(n.inputs))
	for i, input := range n.inputs {
		if !input.varies {
			continue
		}
		if grads[i], err = gorgonia.ApplyOp(&gradientOp{g.symbol("gradient", 1, input), i}, backward); err != nil {
			return nil, err
		}
	}
	return grads, nil
}
