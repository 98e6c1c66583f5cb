package lstm

import (
	"slices"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// cell's belief is the features it expects, its output and its memory.
type cell struct {
	features, units int
	// gates gives the forget, input and output gates, and the candidate.
	gates, readOut nn.Layer
	// carry is the share of each input feature that goes straight to the
	// prediction, so that the memory need only learn what changes. It may be nil.
	carry *nn.Param
}

func newCell(rng *nn.RNG, features, units int, shortcut bool) *cell {
	c := &cell{
		features: features, units: units,
		gates: nn.NewLayer(rng, features+units, 4*units), readOut: nn.NewLayer(rng, units, features),
	}
	for i := range units {
		c.gates.Bias.Value.Set(0, i, 1) // remember at first
	}
	if shortcut {
		c.carry = nn.NewParam(features, features)
		for i := range features {
			c.carry.Value.Set(i, i, 0.7)
		}
	}
	return c
}

func (c *cell) Params() []*nn.Param {
	params := slices.Concat(c.gates.Params(), c.readOut.Params())
	if c.carry != nil {
		params = append(params, c.carry)
	}
	return params
}

func (c *cell) Start() (belief []float32, meanWidth int) {
	meanWidth = c.features + 2*c.units
	return make([]float32, meanWidth), meanWidth
}

func (c *cell) Filter(g *nn.Graph, belief *nn.Node, frame neural.Encoded) (next, surprise *nn.Node) {
	return c.step(g, belief, frame.Features), nil
}

func (c *cell) Drift(g *nn.Graph, mean *nn.Node) *nn.Node {
	return c.step(g, mean, c.Emit(g, mean))
}

func (c *cell) Emit(g *nn.Graph, mean *nn.Node) *nn.Node {
	return g.Columns(mean, 0, c.features)
}

func (c *cell) step(g *nn.Graph, belief, input *nn.Node) *nn.Node {
	n := c.units
	output, memory := g.Columns(belief, c.features, c.features+n), g.Columns(belief, c.features+n, c.features+2*n)
	sums := c.gates.Apply(g, g.JoinColumns(input, output), nn.Linear)
	open := g.Activate(g.Columns(sums, 0, 3*n), nn.Sigmoid)
	forget, admit, reveal := g.Columns(open, 0, n), g.Columns(open, n, 2*n), g.Columns(open, 2*n, 3*n)
	memory = g.Add(g.Mul(forget, memory), g.Mul(admit, g.Activate(g.Columns(sums, 3*n, 4*n), nn.Tanh)))
	output = g.Mul(reveal, g.Activate(memory, nn.Tanh))
	expected := c.readOut.Apply(g, output, nn.Linear)
	if c.carry != nil {
		expected = g.Add(expected, g.MatMul(input, g.Param(c.carry)))
	}
	return g.JoinColumns(expected, output, memory)
}
