package auto

import (
	"fmt"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/dsweep/dsweep/dse/iv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// BenchmarkSpeed times 3,000 frames, also as a share of what dse-iv takes. Run it with -cpu 1.
func BenchmarkSpeed(b *testing.B) {
	for _, c := range []struct {
		system system.System
		noise  float64
	}{
		{system.VanDerPol(), 0.05}, {system.Linear(), 0.09}, {system.DoubleWell(), 0.3}, {system.Torus(), 0}, {system.StuartLandau(), 0.05},
	} {
		b.Run(c.system.Name, func(b *testing.B) {
			s, _ := simulate(b, c.system, task.Params{"noise": c.noise, "length": 3500}, 1)
			start := time.Now()
			if _, err := iv.New().Spectrum(b.Context(), task.Input{Train: s}); err != nil {
				b.Fatal(err)
			}
			other := time.Since(start)
			for b.Loop() {
				estimate(b, s)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/other.Seconds(), "of-dse-iv")
		})
	}
}

// BenchmarkLength reports the time a frame, and the most memory that the process held.
func BenchmarkLength(b *testing.B) {
	for _, s := range []system.System{system.HiddenMarkov(), system.VanDerPol(), system.StuartLandau()} {
		for _, frames := range []int{10_000, 1_000_000} {
			b.Run(fmt.Sprint(s.Name, "/", frames), func(b *testing.B) {
				series, _ := simulate(b, s, task.Params{"noise": 0.2, "length": (frames*7 + 5) / 6}, 1)
				for b.Loop() {
					estimate(b, series)
				}
				// The runtime never unmaps, so this is the peak, of earlier benchmarks too.
				mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
				metrics.Read(mapped)
				b.ReportMetric(float64(mapped[0].Value.Uint64())/1e6, "peak-MB")
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*frames), "ns/frame")
			})
		}
	}
}
