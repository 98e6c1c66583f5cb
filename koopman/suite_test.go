package koopman_test

import (
	"flag"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/baseline/auto"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/msm"
	"github.com/dsweep/dsweep/baseline/pencil"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of BenchmarkSpuriousFlag")
	trials    = flag.Uint64("trials", 3, "the trials of BenchmarkSpuriousFlag at each point")
)

// BenchmarkSpuriousFlag counts the flag's errors at the points of the suite preset.
func BenchmarkSpuriousFlag(b *testing.B) {
	usual := []float64{0, 0.3}
	points := []struct {
		system system.System
		noises []float64
	}{
		{system.OrnsteinUhlenbeck(), usual}, {system.DoubleWell(), usual}, {system.Prinz(), usual},
		{system.Logistic(), usual}, {system.HiddenMarkov(), usual}, {system.Torus(), usual},
		{system.Brusselator(), usual}, {system.VanDerPol(), []float64{0, 0.2}},
		{system.StuartLandau(), []float64{0.01, 0.05}}, {system.Linear(), []float64{0, 0.09}},
	}
	for _, method := range []task.SpectrumMethod{auto.New(), hdmd.New(), sdmd.New(), msm.New(), pencil.New()} {
		b.Run(method.Describe().Name, func(b *testing.B) {
			counts := map[string]float64{}
			for _, p := range points {
				for _, noise := range p.noises {
					point := task.Params{"noise": noise}
					for i := range *trials {
						trial := testenv.Must(p.system.Simulate(b.Context(), point, *firstSeed+i))
						d := testenv.Must(koopman.Decompose(b.Context(), method, trial.Train, koopman.Options{}))
						countFlags(counts, d.Modes, p.system.Truth(point))
					}
				}
			}
			for unit, count := range counts {
				b.ReportMetric(count, unit)
			}
		})
	}
}

// countFlags takes for false what eig_spurious counts, and for true the nearest estimate
// within 0.1 of each reference eigenvalue but 1. Other estimates are neither.
func countFlags(counts map[string]float64, modes []koopman.Mode, truth system.Truth) {
	var estimates []complex128
	for _, mode := range modes {
		estimates = append(estimates, mode.Eigenvalue)
	}
	isTrue := make([]bool, len(modes))
	for _, known := range truth.Reference {
		var distances []float64
		for _, estimate := range estimates {
			distances = append(distances, cmplx.Abs(estimate-known))
		}
		nearest := slices.Index(distances, slices.Min(distances))
		if distances[nearest] <= 0.1 && cmplx.Abs(known-1) > 1e-9 && cmplx.Abs(estimates[nearest]-1) > 1e-9 {
			isTrue[nearest] = true
		}
	}
	for j, isFalse := range truth.Spurious(estimates) {
		for unit, counted := range map[string]bool{
			"true": isTrue[j], "true-marked": isTrue[j] && modes[j].Spurious,
			"false": isFalse, "false-unmarked": isFalse && !modes[j].Spurious,
		} {
			if counted {
				counts[unit]++
			}
		}
	}
}
