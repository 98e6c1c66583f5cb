package codec

import (
	"testing"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// BenchmarkStep trains the picture codecs on the paper's batch of 48×48 frames.
func BenchmarkStep(b *testing.B) {
	const batch = 150
	for _, kind := range []Kind{Conv, Dense} {
		b.Run(string(kind), func(b *testing.B) {
			rng := nn.NewRNG(1)
			c, g := mustNew(b, rng, Config{Kind: kind, Height: 48, Width: 48, Features: 100}), nn.NewGraph(rng)
			frames := g.Constant(blobs(rng, batch, size{48, 48}))
			program := g.Compile(c.Loss(g, c.Decode(g, c.Encode(g, frames)), frames), c.Params())
			adam := nn.NewAdam(nn.Group{Params: c.Params(), Rate: 1e-3})
			b.ReportAllocs()
			for b.Loop() {
				program.Run()
				adam.Step(program)
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*batch), "µs/frame")
		})
	}
}

// BenchmarkWarmStart reports each picture codec's error on an unseen quad-link
// sequence, as the mean of three trials.
func BenchmarkWarmStart(b *testing.B) {
	const trials = 3
	frames := func(s task.Series) nn.Matrix { return nn.FromFloat64(s.Len(), s.Channels, s.Data) }
	var train, test [trials]nn.Matrix
	for i := range trials {
		trial, err := system.QuadLink().Simulate(b.Context(), task.Params{"length": 1500, "noise": 0}, uint64(1+i))
		if err != nil {
			b.Fatal(err)
		}
		train[i], test[i] = frames(trial.Train), frames(trial.Test)
	}
	for _, variant := range []struct {
		name  string
		kind  Kind
		still bool
	}{{"conv", Conv, true}, {"dense-still", Dense, true}, {"dense", Dense, false}} {
		b.Run(variant.name, func(b *testing.B) {
			sum := 0.0
			for b.Loop() {
				for i := range trials {
					rng := nn.NewRNG(1)
					c := mustNew(b, rng, Config{Kind: variant.kind, Height: 48, Width: 48, Features: 100})
					if err := c.WarmStart(b.Context(), rng, train[i], WarmStart{Epochs: 30, Still: variant.still}); err != nil {
						b.Fatal(err)
					}
					sum += reconstructionError(c, test[i])
				}
			}
			b.ReportMetric(sum/float64(trials*b.N), "mse")
		})
	}
}
