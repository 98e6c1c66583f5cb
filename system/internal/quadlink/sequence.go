package quadlink

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/task"
)

// cleanPrefix is the number of first frames that are never corrupted.
const cleanPrefix = 5

// Sequence drops the chain from random angles and returns its pictures.
func Sequence(ctx context.Context, rng *rand.Rand, length int) (task.Series, error) {
	var joints [Links]float64
	for i := range joints {
		joints[i] = uniform(rng, -math.Pi, math.Pi)
	}
	chain := NewChain(joints)
	s := task.Series{Data: make([]float64, length*Side*Side), Channels: Side * Side, Height: Side, Width: Side}
	for t := range length {
		if err := ctx.Err(); err != nil {
			return task.Series{}, err
		}
		joints, _ = chain.Joints()
		Draw(s.Frame(t), joints)
		chain.Advance()
	}
	return s, nil
}

// Corrupt blends each picture, in place, with uniform noise. The picture's
// share follows a random walk, so the pendulum fades out for stretches of time.
func Corrupt(ctx context.Context, rng *rand.Rand, s task.Series) error {
	walk := rng.Float64()
	hidden, visible := uniform(rng, 0, 0.25), uniform(rng, 0.75, 1)
	for t := range s.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		share := min(max((walk-hidden)/(visible-hidden), 0), 1)
		if t >= cleanPrefix && share < 1 {
			frame := s.Frame(t)
			for i, pixel := range frame {
				frame[i] = mul(share, pixel) + mul(1-share, rng.Float64())
			}
		}
		walk = min(max(walk+uniform(rng, -0.2, 0.2), 0), 1)
	}
	return nil
}

func uniform(rng *rand.Rand, from, to float64) float64 {
	return from + mul(to-from, rng.Float64())
}
