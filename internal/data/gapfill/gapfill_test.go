package gapfill

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTrendAndSeasonCarryOnThroughGaps(t *testing.T) {
	const frames = 600
	for name, c := range map[string]struct {
		noise, within float64
		isMissing     func(t int, random *rand.Rand) bool
	}{
		"three seasons":    {0.3, 0.3, func(t int, _ *rand.Rand) bool { return 200 <= t && t < 236 }},
		"without noise":    {0, 0.02, func(t int, _ *rand.Rand) bool { return 200 <= t && t < 236 }},
		"both ends":        {0.3, 0.3, func(t int, _ *rand.Rand) bool { return t < 12 || t >= frames-12 }},
		"a third, by luck": {0.3, 0.3, func(_ int, random *rand.Rand) bool { return random.IntN(3) == 0 }},
	} {
		for _, known := range []int{frames, 500} {
			random := rand.New(rand.NewPCG(7, 20))
			truth, data := make([]float64, frames), make([]float64, frames)
			for i := range data {
				truth[i] = 100 + 0.05*float64(i) + 3*math.Sin(2*math.Pi*float64(i)/12)
				if data[i] = truth[i] + c.noise*random.NormFloat64(); c.isMissing(i, random) {
					data[i] = math.NaN()
				}
			}
			filled := slices.Clone(data)
			Fill(filled, 1, known)
			squares, count := 0.0, 0.0
			for i, value := range data {
				if math.IsNaN(value) {
					off := filled[i] - truth[i]
					squares, count = squares+off*off, count+1
				} else if filled[i] != value {
					t.Fatalf("%s: value %d changed", name, i)
				}
			}
			rmse := math.Sqrt(squares / count)
			t.Logf("%s, %d known: RMSE %.3f", name, known, rmse)
			if !(rmse < c.within) {
				t.Errorf("%s: the RMSE is %g, want less than %g", name, rmse, c.within)
			}
		}
	}
}

func TestLaterFramesNeverReachEarlierEstimates(t *testing.T) {
	const channels, frames, known = 2, 140, 120
	random := rand.New(rand.NewPCG(1, 20))
	data := make([]float64, channels*frames)
	for i := range data {
		if data[i] = math.Sin(float64(i)/5) + random.Float64(); random.IntN(4) == 0 {
			data[i] = math.NaN()
		}
	}
	want := slices.Clone(data)
	Fill(want, channels, known)
	for cut := known; cut < frames; cut++ {
		changed := slices.Clone(data)
		for i := channels * cut; i < len(changed); i++ {
			changed[i] = 1e3
		}
		if Fill(changed, channels, known); !slices.Equal(changed[:channels*cut], want[:channels*cut]) {
			t.Fatalf("changing the frames from %d on changed earlier ones", cut)
		}
	}
}

func TestEveryEstimateIsFinite(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 20))
	values := []float64{math.NaN(), math.NaN(), 0, 1, -math.MaxFloat64, math.MaxFloat64, 1e-320}
	for range 2000 {
		data, choices := make([]float64, 1+random.IntN(40)), 1+random.IntN(len(values))
		for i := range data {
			data[i] = values[random.IntN(choices)]
		}
		if Fill(data, 1, random.IntN(len(data)+1)); slices.ContainsFunc(data, func(v float64) bool { return math.IsNaN(v - v) }) {
			t.Fatalf("got %v", data)
		}
	}
}
