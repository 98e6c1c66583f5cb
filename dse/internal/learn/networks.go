package learn

import (
	"slices"

	"github.com/dsweep/dsweep/internal/num/codec"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// networks is everything that gradients train.
type networks struct {
	codec        *codec.Codec
	head         *nn.WindowHead
	phi, psi     *nn.MLP
	readA, readB *nn.MLP
	// neuralA and neuralB stand in for V_A and V_B, and are nil unless
	// Config.Neural.
	neuralA, neuralB *nn.MLP
}

func newNetworks(rng *nn.RNG, c Config, shape task.Shape) (*networks, error) {
	layout := codec.Config{Kind: codec.Kind(c.Codec), Hidden: c.CodecHidden, Features: c.Features}
	if layout.Kind == codec.MLP {
		layout.Inputs = c.Delays * shape.Channels
	} else {
		layout.Height, layout.Width = shape.Height, shape.Width
	}
	coder, err := codec.New(rng, layout)
	if err != nil {
		return nil, err
	}
	mlp := func(dropout float64, sizes ...int) *nn.MLP {
		return nn.NewMLP(rng, nn.MLPConfig{Sizes: sizes, Hidden: nn.ReLU, Output: nn.Linear, Dropout: dropout})
	}
	wide, narrow := c.DictionaryWidth, c.ReadoutWidth
	n := &networks{
		codec: coder,
		head:  nn.NewWindowHead(rng, c.Window, c.HeadHidden),
		phi:   mlp(c.Dropout, c.States, 2*wide, wide, c.StateFeatures),
		psi:   mlp(c.Dropout, c.Features, wide, wide/2, c.ObservationFeatures),
		readA: mlp(0, c.StateFeatures, narrow, narrow, c.States),
		readB: mlp(0, c.ObservationFeatures, narrow, narrow, c.Features),
	}
	if c.Neural {
		n.neuralA = mlp(0, c.StateFeatures, wide, wide, c.StateFeatures)
		n.neuralB = mlp(0, c.StateFeatures, wide, wide, c.ObservationFeatures)
	}
	return n, nil
}

// latentParams are those that phase 1 trains.
func (n *networks) latentParams() []*nn.Param {
	params := slices.Concat(n.phi.Params(), n.psi.Params(), n.readA.Params(), n.readB.Params())
	if n.neuralA != nil {
		params = slices.Concat(params, n.neuralA.Params(), n.neuralB.Params())
	}
	return params
}

func (n *networks) params() []*nn.Param {
	return slices.Concat(n.codec.Params(), n.head.Params(), n.latentParams())
}
