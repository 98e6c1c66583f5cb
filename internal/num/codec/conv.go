package codec

import (
	"slices"

	"github.com/dsweep/dsweep/internal/num/nn"
)

// The paper's architecture. Each half changes the resolution by convShrink.
const (
	convShrink      = 16
	encoderFilters  = 12
	encoderHidden   = 200
	decoderChannels = 16
	decoderFilters  = 12
	upsampling      = 4
)

// convEncoder is two stages of convolution, normalisation and pooling, then a dense layer.
type convEncoder struct {
	stages []network
	dense  nn.Layer
}

func newConvEncoder(rng *nn.RNG, picture size) *convEncoder {
	e, channels := &convEncoder{}, 1
	for _, side := range []int{5, 3} {
		order := picture.over(2).inPhases(2)
		e.stages = append(e.stages,
			newConvolution(rng, picture, order, channels, encoderFilters, side, 2, false), newNormPool(encoderFilters))
		picture, channels = picture.over(4), encoderFilters
	}
	e.dense = nn.NewLayer(rng, channels*picture.pixels(), encoderHidden)
	return e
}

func (e *convEncoder) Apply(g *nn.Graph, frames *nn.Node) *nn.Node {
	planes := transposed(g, frames)
	for _, stage := range e.stages {
		planes = stage.Apply(g, planes)
	}
	return e.dense.Apply(g, transposed(g, planes), nn.ReLU)
}

func (e *convEncoder) Params() []*nn.Param {
	var params []*nn.Param
	for _, stage := range e.stages {
		params = append(params, stage.Params()...)
	}
	return append(params, e.dense.Params()...)
}

// convDecoder is a dense layer, two transposed convolutions and a 1×1 one.
type convDecoder struct {
	picture size
	dense   nn.Layer
	first   *convolution
	second  upsample
}

func newConvDecoder(rng *nn.RNG, latent int, picture size) *convDecoder {
	smallest := picture.over(convShrink)
	return &convDecoder{
		picture: picture,
		dense:   nn.NewLayer(rng, latent, decoderChannels*smallest.pixels()),
		first: newConvolution(rng, picture.over(upsampling), smallest.inPhases(1),
			decoderChannels, decoderChannels, 5, upsampling, true),
		second: newUpsample(rng),
	}
}

func (d *convDecoder) Apply(g *nn.Graph, latent *nn.Node) *nn.Node {
	planes := g.Activate(d.first.Apply(g, transposed(g, d.dense.Apply(g, latent, nn.ReLU))), nn.ReLU)
	return transposed(g, fromPhases(g, d.second.Apply(g, planes), d.picture, upsampling))
}

func (d *convDecoder) Params() []*nn.Param {
	return slices.Concat(d.dense.Params(), d.first.Params(), d.second.Params())
}
