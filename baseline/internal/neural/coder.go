package neural

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/codec"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// Coder is the shared codec with scaling on both sides: frames may be in any
// units, and features have mean 0 and, on average, variance 1.
type Coder struct {
	codec              *codec.Codec
	pictures, augments bool
	scaler             linalg.Scaler
	// The codec's own features are features·widen + centre. narrow inverts widen.
	centre, widen, narrow *nn.Param

	decode *nn.Func
	// Scratch for one frame and for its predictions.
	scaled         []float64
	frame, decoded nn.Matrix
}

// NewCoder returns an untrained coder, and the training frames as it takes them.
func NewCoder(rng *nn.RNG, in task.Input, encoding Encoding) (*Coder, nn.Matrix, error) {
	s, features := in.Train, in.Params.Int("features")
	kind := codec.Kind(in.Params.String("codec"))
	networks, err := codec.New(rng, codec.Config{
		Kind: kind, Inputs: s.Channels, Height: s.Height, Width: s.Width, Features: features, Variance: encoding != Point,
	})
	if err != nil {
		return nil, nn.Matrix{}, err
	}
	c := &Coder{
		codec: networks, pictures: kind != codec.MLP, augments: kind == codec.Dense && in.Params.Bool("augment"),
		centre: nn.NewParam(1, features), widen: nn.NewParam(features, features), narrow: nn.NewParam(features, features),
		scaled: make([]float64, s.Channels), frame: nn.NewMatrix(1, s.Channels), decoded: nn.NewMatrix(len(in.Horizons), s.Channels),
	}
	c.decode = nn.NewFunc(features, func(g *nn.Graph, x *nn.Node) *nn.Node {
		if c.pictures {
			return g.Activate(c.decodeNode(g, x), nn.Sigmoid)
		}
		return c.decodeNode(g, x)
	})
	if c.pictures {
		c.scaler = pixelScaler(s)
	} else {
		c.scaler = linalg.FitScaler(mat.NewDense(s.Len(), s.Channels, s.Data))
	}
	frames := nn.NewMatrix(s.Len(), s.Channels)
	for t := range s.Len() {
		frames.Slice(t, t+1).CopyFrom(c.Scale(s.Frame(t)))
	}
	return c, frames, nil
}

// pixelScaler takes pixels into [0, 1], and leaves them alone if they fill most of it.
func pixelScaler(s task.Series) linalg.Scaler {
	black, white := floats.Min(s.Data), floats.Max(s.Data)
	if black >= 0 && white <= 1 && white-black > 0.5 {
		black, white = 0, 1
	}
	return linalg.Scaler{Mean: slices.Repeat([]float64{black}, s.Channels), Scale: slices.Repeat([]float64{white - black}, s.Channels)}
}

// WarmStart trains the codec as an autoencoder, and then scales its features.
func (c *Coder) WarmStart(ctx context.Context, rng *nn.RNG, frames nn.Matrix, p task.Params) error {
	epochs := p.Int("warm_epochs")
	if most := p.Int("epoch_frames"); frames.Rows > most {
		epochs = (epochs*most + frames.Rows - 1) / frames.Rows
	}
	if err := c.codec.WarmStart(ctx, rng, frames, codec.WarmStart{Epochs: epochs, Still: !c.augments}); err != nil {
		return err
	}
	features := nn.NewMatrix(frames.Rows, c.centre.Value.Cols)
	c.codec.EncodeAll(features, frames)
	centred, centre := linalg.Centre(mat.NewDense(features.Rows, features.Cols, features.Float64()))
	// One scale for all features keeps the faint ones faint.
	deviation := max(mat.Norm(centred, 2)/math.Sqrt(float64(features.Rows*features.Cols)), 1e-3)
	c.centre.Value.SetFloat64(centre)
	for i := range features.Cols {
		c.widen.Value.Set(i, i, float32(deviation))
		c.narrow.Value.Set(i, i, float32(1/deviation))
	}
	return nil
}

// Augments reports whether Move does more than copy.
func (c *Coder) Augments() bool { return c.augments }

// Move copies a scaled frame to dst, mirrored, turned and shifted. Frames that
// are given the same motion still form a sequence.
func (c *Coder) Move(dst, src []float32, motion uint64) {
	if c.augments {
		c.codec.Augment(dst, src, nn.NewRNG(motion))
	} else {
		copy(dst, src)
	}
}

// State lists all that training sets, for a checkpoint.
func (c *Coder) State() []*nn.Param {
	return append(c.codec.Params(), c.centre, c.widen, c.narrow)
}

// Scale returns a frame as the encoder takes it, valid until the next call.
func (c *Coder) Scale(frame []float64) nn.Matrix {
	c.scaler.Apply(c.scaled, frame)
	c.frame.SetFloat64(c.scaled)
	return c.frame
}

// Encode adds the encoder of scaled frames to a graph.
func (c *Coder) Encode(g *nn.Graph, frames *nn.Node, encoding Encoding) Encoded {
	var e Encoded
	if encoding == Point {
		e.Features = c.codec.Encode(g, frames)
	} else {
		e.Features, e.Variance = c.codec.EncodeWithVariance(g, frames)
	}
	e.Features = g.MatMul(g.AddRow(e.Features, g.Scale(g.Param(c.centre), -1)), g.Param(c.narrow))
	return e
}

func (c *Coder) decodeNode(g *nn.Graph, features *nn.Node) *nn.Node {
	return c.codec.Decode(g, g.Affine(features, g.Param(c.widen), g.Param(c.centre), nn.Linear))
}

// loss compares decoded features with scaled frames, as a mean over channels.
func (c *Coder) loss(g *nn.Graph, features, frames *nn.Node) *nn.Node {
	return c.codec.Loss(g, c.decodeNode(g, features), frames)
}

// Decode fills a prediction per horizon, in the data's units, from a row of
// features each.
func (c *Coder) Decode(predictions [][]float64, features nn.Matrix) {
	c.decode.Infer(c.decoded, features)
	for i, prediction := range predictions {
		for j, value := range c.decoded.Row(i) {
			prediction[j] = float64(value)
		}
		c.scaler.Invert(prediction, prediction)
	}
}
