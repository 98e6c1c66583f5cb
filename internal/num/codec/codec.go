// Package codec holds the encoder and decoder that DSE and the learned
// forecast baselines share.
package codec

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/num/nn"
)

// Kind names an architecture.
type Kind string

// The architectures.
const (
	// MLP is the paper's pair of tanh networks for vectors.
	MLP Kind = "mlp"
	// Conv is the paper's convolutional pair for pictures.
	Conv Kind = "conv"
	// Dense is fully connected layers on the patches of pictures of any size. It
	// is faster than Conv, and reconstructs unseen pictures better.
	Dense Kind = "dense"
)

// Config describes a codec.
type Config struct {
	Kind Kind
	// Inputs is the width of a vector, for MLP.
	Inputs int
	// Height and Width are the size of a grey picture with pixels in [0, 1].
	Height, Width int
	// Hidden lists the encoder's hidden widths, which the decoder mirrors. The
	// default is 128, 128, 64 for MLP and none for Dense. Conv ignores it.
	Hidden []int
	// Features is the width of the encoding.
	Features int
	// Latent is the width of the decoder's input. The default is Features.
	Latent int
	// Variance adds a second, positive output to the encoder.
	Variance bool
}

// network is a differentiable map between rows.
type network interface {
	Apply(g *nn.Graph, x *nn.Node) *nn.Node
	Params() []*nn.Param
}

// Codec is an encoder with its decoder. A frame is one row.
type Codec struct {
	config         Config
	trunk, decoder network
	mean, variance nn.Layer
	// outputBias is added to the decoder's result.
	outputBias     *nn.Param
	encode, decode *nn.Func
}

// New returns a freshly initialised codec.
func New(rng *nn.RNG, config Config) (*Codec, error) {
	if config.Latent == 0 {
		config.Latent = config.Features
	}
	if config.Kind != MLP {
		config.Inputs = config.Height * config.Width
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	c := &Codec{config: config}
	var width int
	switch picture := c.picture(); config.Kind {
	case MLP:
		width = c.buildPerceptrons(rng)
	case Conv:
		c.trunk, width = newConvEncoder(rng, picture), encoderHidden
		decoder := newConvDecoder(rng, config.Latent, picture)
		c.decoder, c.outputBias = decoder, decoder.second.output.Bias
	case Dense:
		c.trunk, width = newDenseEncoder(rng, picture, config.Hidden)
		decoder := newDenseDecoder(rng, config.Latent, picture, config.Hidden)
		c.decoder, c.outputBias = decoder, decoder.bias
	}
	c.mean = nn.NewLayer(rng, width, config.Features)
	if config.Variance {
		c.variance = nn.NewLayer(rng, width, config.Features)
	}
	c.encode = nn.NewFunc(config.Inputs, c.Encode)
	c.decode = nn.NewFunc(config.Latent, func(g *nn.Graph, features *nn.Node) *nn.Node {
		if config.Kind == MLP {
			return c.Decode(g, features)
		}
		return g.Activate(c.Decode(g, features), nn.Sigmoid)
	})
	return c, nil
}

func (c Config) check() error {
	switch {
	case c.Kind != MLP && c.Kind != Conv && c.Kind != Dense:
		return fmt.Errorf("codec is %q, and must be %s, %s or %s", c.Kind, MLP, Conv, Dense)
	case c.Kind != MLP && (c.Height < 1 || c.Width < 1):
		return fmt.Errorf("codec %s needs pictures; use %s for vectors", c.Kind, MLP)
	case c.Kind == Conv && (c.Height%convShrink != 0 || c.Width%convShrink != 0):
		return fmt.Errorf("codec %s needs a height and width that are multiples of %d, not %d×%d; %s takes any size",
			Conv, convShrink, c.Height, c.Width, Dense)
	case c.Inputs < 1 || c.Features < 1 || c.Latent < 1:
		return fmt.Errorf("codec has %d inputs, %d features and %d latent values, and each must be at least 1",
			c.Inputs, c.Features, c.Latent)
	case len(c.Hidden) > 0 && slices.Min(c.Hidden) < 1:
		return fmt.Errorf("codec has hidden widths %v, and each must be at least 1", c.Hidden)
	}
	return nil
}

func (c *Codec) picture() size { return size{c.config.Height, c.config.Width} }

// buildPerceptrons makes mirrored networks and returns the trunk's width.
func (c *Codec) buildPerceptrons(rng *nn.RNG) int {
	hidden := []int{128, 128, 64}
	if len(c.config.Hidden) > 0 {
		hidden = c.config.Hidden
	}
	sizes := append([]int{c.config.Inputs}, hidden...)
	c.trunk = nn.NewMLP(rng, nn.MLPConfig{Sizes: sizes, Hidden: nn.Tanh, Output: nn.Tanh})
	mirrored := slices.Concat(sizes, []int{c.config.Latent})
	slices.Reverse(mirrored)
	decoder := nn.NewMLP(rng, nn.MLPConfig{Sizes: mirrored, Hidden: nn.Tanh})
	c.decoder, c.outputBias = decoder, decoder.Layers[len(hidden)].Bias
	return hidden[len(hidden)-1]
}

// Encode adds the features of frames to a graph.
func (c *Codec) Encode(g *nn.Graph, frames *nn.Node) *nn.Node {
	return c.mean.Apply(g, c.trunk.Apply(g, frames), nn.Linear)
}

// EncodeWithVariance also gives each feature a variance. It needs Config.Variance.
func (c *Codec) EncodeWithVariance(g *nn.Graph, frames *nn.Node) (mean, variance *nn.Node) {
	hidden := c.trunk.Apply(g, frames)
	return c.mean.Apply(g, hidden, nn.Linear), g.Positive(c.variance.Apply(g, hidden, nn.Linear))
}

// Decode adds the decoder to a graph. For pictures, the result is logits.
func (c *Codec) Decode(g *nn.Graph, latent *nn.Node) *nn.Node { return c.decoder.Apply(g, latent) }

// Loss compares Decode's result with frames: the mean squared error for
// vectors, the mean cross-entropy for pictures.
func (c *Codec) Loss(g *nn.Graph, decoded, frames *nn.Node) *nn.Node {
	if c.config.Kind == MLP {
		return g.MeanSquare(decoded, frames)
	}
	return g.CrossEntropy(decoded, frames)
}

// EncodeAll sets each row of dst to the features of a frame.
func (c *Codec) EncodeAll(dst, frames nn.Matrix) { c.encode.Infer(dst, frames) }

// DecodeAll sets each row of dst to a frame; for pictures, to pixels in [0, 1].
func (c *Codec) DecodeAll(dst, latent nn.Matrix) { c.decode.Infer(dst, latent) }

// EncoderParams returns the encoder's parameters.
func (c *Codec) EncoderParams() []*nn.Param {
	params := slices.Concat(c.trunk.Params(), c.mean.Params())
	if c.config.Variance {
		params = slices.Concat(params, c.variance.Params())
	}
	return params
}

// DecoderParams returns the decoder's parameters.
func (c *Codec) DecoderParams() []*nn.Param { return c.decoder.Params() }

// Params returns the encoder's parameters, then the decoder's.
func (c *Codec) Params() []*nn.Param { return slices.Concat(c.EncoderParams(), c.DecoderParams()) }
