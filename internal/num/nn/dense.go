package nn

import "github.com/dsweep/dsweep/internal/num/kernel"

// Activation is an element-wise function after a layer.
type Activation int

// The activations.
const (
	Linear Activation = iota
	ReLU
	Tanh
	Sigmoid
)

func (a Activation) apply(dst, x []float32) {
	switch a {
	case Linear:
		copy(dst, x)
	case ReLU:
		kernel.ReLU(dst, x)
	case Tanh:
		kernel.Tanh(dst, x)
	case Sigmoid:
		kernel.Sigmoid(dst, x)
	}
}

// pullBack multiplies grad by the slope where the result is y.
func (a Activation) pullBack(grad, y []float32) {
	switch a {
	case ReLU:
		kernel.ReLUGrad(grad, grad, y, 1)
	case Tanh:
		kernel.TanhGrad(grad, y)
	case Sigmoid:
		kernel.SigmoidGrad(grad, y)
	}
}

type activate struct{ Activation }

// Activate applies an activation to x.
func (g *Graph) Activate(x *Node, a Activation) *Node {
	return g.Apply(activate{a}, x.Rows(), x.Cols(), x)
}

func (a activate) Forward(out Matrix, in []Matrix) { a.apply(out.Data, in[0].Data) }

func (a activate) Backward(dIn []Matrix, dOut, out Matrix, _ []Matrix) {
	copy(dIn[0].Data, dOut.Data)
	a.pullBack(dIn[0].Data, out.Data)
}

// affine is a product with its bias, activation and, after ReLU, dropout.
type affine struct {
	activation Activation
	dropout    float32
	rng        *RNG
}

// MatMul returns a·b.
func (g *Graph) MatMul(a, b *Node) *Node { return g.Affine(a, b, nil, Linear) }

// Affine returns the activation of x·weight + bias. The bias is one row, or nil.
func (g *Graph) Affine(x, weight, bias *Node, a Activation) *Node {
	return g.affine(x, weight, bias, a, 0)
}

func (g *Graph) affine(x, weight, bias *Node, a Activation, rate float32) *Node {
	mustShape(weight, x.Cols(), weight.Cols())
	inputs := []*Node{x, weight}
	if bias != nil {
		mustShape(bias, 1, weight.Cols())
		inputs = append(inputs, bias)
	}
	if g.rng == nil || rate == 0 {
		return g.Apply(affine{activation: a}, x.Rows(), weight.Cols(), inputs...)
	}
	if a == ReLU {
		return g.Apply(affine{a, rate, g.rng}, x.Rows(), weight.Cols(), inputs...)
	}
	return g.Apply(&dropout{rate: rate, rng: g.rng}, x.Rows(), weight.Cols(), g.Affine(x, weight, bias, a))
}

func (a affine) Forward(out Matrix, in []Matrix) {
	options := kernel.Options{ReLU: a.activation == ReLU}
	if len(in) > 2 {
		options.Bias = in[2].Data
	}
	kernel.Gemm(out, in[0], in[1], options)
	if a.activation == Tanh || a.activation == Sigmoid {
		a.activation.apply(out.Data, out.Data)
	}
	if a.dropout > 0 {
		kernel.Dropout(out.Data, a.rng.Uint64(), a.dropout)
	}
}

func (a affine) Backward(dIn []Matrix, dOut, out Matrix, in []Matrix) {
	if a.dropout > 0 {
		// A dropped unit looks like an inactive one, so no mask is kept.
		kernel.ReLUGrad(dOut.Data, dOut.Data, out.Data, 1/(1-a.dropout))
	} else {
		a.activation.pullBack(dOut.Data, out.Data)
	}
	if len(in) > 2 && dIn[2].Data != nil {
		kernel.ColumnSums(dIn[2].Data, dOut)
	}
	if dIn[1].Data != nil {
		kernel.Gemm(dIn[1], in[0], dOut, kernel.Options{TransA: true})
	}
	if dIn[0].Data != nil {
		kernel.Gemm(dIn[0], dOut, in[1], kernel.Options{TransB: true})
	}
}

// dropout keeps its key, from which Backward makes the same mask again.
type dropout struct {
	rate float32
	rng  *RNG
	key  uint64
}

func (d *dropout) Forward(out Matrix, in []Matrix) {
	d.key = d.rng.Uint64()
	copy(out.Data, in[0].Data)
	kernel.Dropout(out.Data, d.key, d.rate)
}

func (d *dropout) Backward(dIn []Matrix, dOut, _ Matrix, _ []Matrix) {
	copy(dIn[0].Data, dOut.Data)
	kernel.Dropout(dIn[0].Data, d.key, d.rate)
}
