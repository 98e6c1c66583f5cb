package system

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/dsweep/dsweep/system/internal/quadlink"
	"github.com/dsweep/dsweep/task"
)

// QuadLink returns the system "quadlink": 48×48 pictures of a four-link
// pendulum. A trial is a training sequence and an independent test sequence of
// the same length.
func QuadLink() System {
	return withDefaults(System{
		Name:    "quadlink",
		Version: "1",
		Summary: "48×48 pictures of a four-link pendulum",
		Params: []task.Param{
			{Name: "length", Doc: "frames in the training sequence, and in the test sequence", Default: 1500, Min: 10, Max: 100_000},
			{Name: "noise", Doc: "0 for clean pictures, 1 for pictures that fade in and out of noise", Default: 0, Min: 0, Max: 1},
		},
		Tasks: []task.Kind{task.KindForecast},
		Shape: func(point task.Params) (task.Shape, error) {
			const side = quadlink.Side
			return task.Shape{Length: point.Int("length"), Channels: side * side, Height: side, Width: side}, nil
		},
		Simulate: simulateQuadLink,
	})
}

func simulateQuadLink(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	train, err := quadlink.Sequence(ctx, rng, point.Int("length"))
	if err != nil {
		return nil, err
	}
	test, err := quadlink.Sequence(ctx, rng, point.Int("length"))
	if err != nil {
		return nil, err
	}
	trial := &Trial{Dt: quadlink.FrameTime, Train: train, Test: test, Clean: test}
	if point.Int("noise") == 0 {
		return trial, nil
	}
	trial.Test.Data = slices.Clone(test.Data)
	if _, err := quadlink.Corrupt(ctx, rng, trial.Train); err != nil {
		return nil, err
	}
	fading, err := quadlink.Corrupt(ctx, rng, trial.Test)
	if err != nil {
		return nil, err
	}
	trial.NoiseFloor = fading.Floor(trial.Test, trial.Clean, ForecastHorizons(test.Len()))
	return trial, nil
}
