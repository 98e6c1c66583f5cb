package neural

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// gradientClip is below the usual norm of a gradient. Adam does not mind the
// scale, and a rollout that diverges then counts no more than any other step.
const gradientClip = 0.01

type model struct {
	coder    *Coder
	encoding Encoding
	dynamics Dynamics
}

// Fit warm-starts a codec, trains it together with the dynamics that build
// returns, and gives the forecaster. It offers a checkpoint after each epoch.
func Fit(ctx context.Context, in task.Input, encoding Encoding, build func(*nn.RNG) Dynamics) (task.Forecaster, error) {
	p, rng := in.Params, nn.NewRNG(in.Seed)
	coder, frames, err := NewCoder(rng, in, encoding)
	if err != nil {
		return nil, err
	}
	m := &model{coder: coder, encoding: encoding, dynamics: build(rng)}
	t := &trainer{model: m, frames: frames, rng: rng}
	g := nn.NewGraph(rng)
	t.objective = m.newObjective(g, p, in.Train.Shape())
	t.program = g.Compile(t.loss, slices.Concat(coder.codec.Params(), m.dynamics.Params()))
	t.adam = nn.NewAdam(
		nn.Group{Params: coder.codec.Params(), Rate: p.Float("codec_rate"), Decay: p.Float("decay")},
		nn.Group{Params: m.dynamics.Params(), Rate: p.Float("rate"), Decay: p.Float("decay")},
	)
	t.adam.Clip = gradientClip

	epochs := p.Int("epochs")
	steps := max(min(frames.Rows, p.Int("epoch_frames"))/(t.batch*t.window), 1)
	// Stage 0 is the warm start, and each later stage an epoch.
	state := State{Params: slices.Concat(coder.State(), m.dynamics.Params()), Adam: t.adam, RNG: rng}
	err = state.Train(in.Checkpoint, 1+epochs, func(stage int) error {
		if stage == 0 {
			return coder.WarmStart(ctx, rng, frames, p)
		}
		t.adam.RateScale = float64(epochs+1-stage) / float64(epochs)
		return t.epoch(ctx, steps)
	})
	if err != nil {
		return nil, err
	}
	return m.newForecaster(in), nil
}

type trainer struct {
	*model
	*objective
	frames  nn.Matrix
	rng     *nn.RNG
	program *nn.Program
	adam    *nn.Adam
}

// epoch walks each row of the batch along the series, carrying its belief from
// one window to the next, so that training sees the long histories that
// forecasting will. Now and then a row starts afresh somewhere else.
func (t *trainer) epoch(ctx context.Context, steps int) error {
	const framesBetweenJumps = 64
	start, _ := t.dynamics.Start()
	starts := t.frames.Rows - slices.Max(t.offsets)
	positions := slices.Repeat([]int{starts}, t.batch)
	motions := make([]uint64, t.batch)
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.first.Value().CopyFrom(t.last.Value())
		for row := range positions {
			if positions[row] >= starts || t.rng.IntN(framesBetweenJumps+t.window) < t.window {
				positions[row] = t.rng.IntN(starts)
				copy(t.first.Value().Row(row), start)
				motions[row] = t.rng.Uint64()
			}
			for k, offset := range t.offsets {
				t.coder.Move(t.inputs.Value().Row(k*t.batch+row), t.frames.Row(positions[row]+offset), motions[row])
			}
			positions[row] += t.window
		}
		if t.noise != nil {
			for i := range t.noise.Value().Data {
				t.noise.Value().Data[i] = float32(t.rng.NormFloat64())
			}
		}
		if loss := t.program.Run(); math.IsNaN(loss) || math.IsInf(loss, 0) {
			return fmt.Errorf("the training loss became %v; try a lower rate", loss)
		}
		t.adam.Step(t.program)
	}
	return nil
}
