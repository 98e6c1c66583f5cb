package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/repro"
)

// WarmStart describes the training of a codec as an autoencoder.
type WarmStart struct {
	// Epochs is the number of passes. With 0, only the output bias is set.
	Epochs int
	// Batch is the number of frames in a step. The default is 25.
	Batch int
	// Still trains Dense only on the frames as they are. By default most are
	// mirrored, turned and shifted at random, which suits a figure on a plain
	// background.
	Still bool
}

// WarmStart makes the decoder start from the mean frame, then trains the codec
// to reproduce frames. Decoder inputs beyond the features are held at zero.
func (c *Codec) WarmStart(ctx context.Context, rng *nn.RNG, frames nn.Matrix, w WarmStart) error {
	if frames.Rows < 1 || frames.Cols != c.config.Inputs {
		return fmt.Errorf("the warm start got %d frames of %d values, and needs at least one of %d",
			frames.Rows, frames.Cols, c.config.Inputs)
	}
	c.startFromMean(frames)
	batch := min(cmp.Or(w.Batch, 25), frames.Rows)
	g := nn.NewGraph(rng)
	input := g.Input(batch, frames.Cols)
	latent := c.Encode(g, input)
	if extra := c.config.Latent - c.config.Features; extra > 0 {
		latent = g.JoinColumns(latent, g.Input(batch, extra))
	} else if extra < 0 {
		latent = g.Columns(latent, 0, c.config.Latent)
	}
	program := g.Compile(c.Loss(g, c.Decode(g, latent), input), c.Params())
	adam := c.warmOptimiser(w.Epochs * (frames.Rows / batch))
	for epoch := range w.Epochs {
		// The rate falls to zero over the second half of the epochs.
		adam.RateScale = min(1, 2*float64(w.Epochs-epoch)/float64(w.Epochs))
		order := rng.Perm(frames.Rows)
		for ; len(order) >= batch; order = order[batch:] {
			if err := ctx.Err(); err != nil {
				return err
			}
			for i, row := range order[:batch] {
				if w.Still {
					copy(input.Value().Row(i), frames.Row(row))
				} else {
					c.Augment(input.Value().Row(i), frames.Row(row), rng)
				}
			}
			if loss := program.Run(); math.IsNaN(loss) || math.IsInf(loss, 0) {
				return errors.New("the autoencoder's loss is not finite")
			}
			adam.Step(program)
		}
	}
	return nil
}

// Over thousands of steps at Dense's high rate, a spike in the gradient can turn
// off every unit of the decoder for good. So its gradient is clipped, and its
// rate falls with the root of the number of steps beyond fullRateSteps.
const (
	denseClip     = 0.1
	fullRateSteps = 2400.0
)

func (c *Codec) warmOptimiser(steps int) *nn.Adam {
	rate, clip := 1e-3, 0.0
	if c.config.Kind == Dense {
		rate = 1e-2 / float64(1+len(c.config.Hidden)) * math.Sqrt(fullRateSteps/max(fullRateSteps, float64(steps)))
		clip = denseClip
	}
	adam := nn.NewAdam(nn.Group{Params: c.Params(), Rate: rate})
	adam.Clip = clip
	return adam
}

// startFromMean sets the output bias. Without it, mostly black pictures drive
// every unit off in the first steps, and the decoder stays at the mean picture.
func (c *Codec) startFromMean(frames nn.Matrix) {
	mean := make([]float32, frames.Cols)
	kernel.ColumnSums(mean, frames)
	kernel.Scale(mean, 1/float32(frames.Rows), mean, 0)
	bias := c.outputBias.Value.Data
	if len(bias) == 1 {
		bias[0] = float32(kernel.Sum(mean) / float64(len(mean)))
	} else {
		copy(bias, mean)
	}
	if c.config.Kind != MLP {
		for i, value := range bias {
			p := min(max(float64(value), 1e-3), 1-1e-3)
			bias[i] = float32(repro.Log(p / (1 - p)))
		}
	}
}
