package quadlink

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/task"
)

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

func uniform(rng *rand.Rand, from, to float64) float64 {
	return from + mul(to-from, rng.Float64())
}
