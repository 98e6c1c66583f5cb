package system

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/dsweep/dsweep/internal/num/repro"
	"github.com/dsweep/dsweep/task"
)

const relativeNoise = "sd relative to the signal's"

// Every simulator gives the same bits on every architecture. It wraps each product that
// feeds a sum in float64(), and calls package repro for all that IEEE 754 does not round exactly.

// process is a stationary signal of one channel with fixed dynamics, seen through
// white noise in proportion to its own standard deviation.
type process struct {
	name, summary string
	dt            float64
	// start draws a state from the stationary law. Each call of next returns a frame
	// and advances by dt.
	start func(rng *rand.Rand) (next func() float64)
	// truth is called once, when it is first needed.
	truth func() Truth
}

func (p process) system() System {
	truth := sync.OnceValue(p.truth)
	return withDefaults(System{
		Name:    p.name,
		Version: "1",
		Summary: p.summary + " (noise: " + relativeNoise + ")",
		Params: []task.Param{
			{Name: "noise", Doc: "observation noise, as its " + relativeNoise, Default: 0.0, Min: 0, Max: 10},
			lengthParam(4900),
		},
		Units:          map[string]string{"noise": relativeNoise},
		Tasks:          signalTasks(),
		DefaultMetrics: []string{MetricEigErrorLeading, MetricEigSpurious},
		Shape: func(point task.Params) (task.Shape, error) {
			return task.Shape{Length: trainingLength(point), Channels: 1}, nil
		},
		Reference: func(task.Params) []complex128 { return slices.Clone(truth().Reference) },
		Spectrum:  func(task.Params) []complex128 { return slices.Clone(truth().Spectrum) },
		Simulate:  p.simulate,
	})
}

func (p process) simulate(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
	clean, next := make([]float64, point.Int("length")), p.start(signalRNG(seed))
	for t := range clean {
		if t%cancelEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		clean[t] = next()
	}
	// The noise has a stream of its own, so that it cannot disturb the hidden path.
	rng, sd := rand.New(rand.NewPCG(seed, 0x6e6f697365)), point.Float("noise")*standardDeviation(clean)
	noisy := make([]float64, len(clean))
	for t, value := range clean {
		noisy[t] = value + float64(sd*repro.Normal(rng))
	}
	return splitTrial(task.Series{Data: noisy, Channels: 1}, task.Series{Data: clean, Channels: 1}, p.dt, point), nil
}

// standardDeviation adds in a fixed order, which gonum's assembly does not.
func standardDeviation(values []float64) float64 {
	var sum, squares float64
	for _, value := range values {
		sum += value
	}
	count := float64(len(values))
	mean := sum / count
	for _, value := range values {
		squares += float64((value - mean) * (value - mean))
	}
	return math.Sqrt(squares / count)
}

// slowest scores the count eigenvalues that follow 1 in a spectrum sorted by
// descending modulus.
func slowest(count int, spectrum []complex128) Truth {
	return Truth{Reference: spectrum[1 : 1+count], Spectrum: spectrum}
}

// rotation is the eigenvalue that turns by an angle at each frame.
func rotation(angle float64) complex128 {
	return repro.Rect(1, angle)
}
