package realize

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/task"
)

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	basis := mat.NewDense(3, 200, nil)
	basis.Apply(func(i, t int, _ float64) float64 { return math.Sin(0.3*float64((i+1)*t)) + rng.NormFloat64() }, basis)
	weights := []float64{0.8, -0.5, 0.3}
	_, gradient, err := objective(basis, weights, 6, 3)
	if err != nil {
		t.Fatal(err)
	}
	for i, g := range gradient {
		const h = 1e-6
		weights[i] += h
		above, _, _ := objective(basis, weights, 6, 3)
		weights[i] -= 2 * h
		below, _, _ := objective(basis, weights, 6, 3)
		weights[i] += h
		if want := (above - below) / (2 * h); math.Abs(g-want) > 1e-6 {
			t.Errorf("weight %d: gradient %v, want %v", i, g, want)
		}
	}
}

func TestTrainingFindsThePredictableChannel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	frames := mat.NewDense(1000, 2, nil)
	for i := range 1000 {
		frames.SetRow(i, []float64{2 * rng.NormFloat64(), math.Sin(0.3 * float64(i))})
	}
	correlation := func(epochs int) float64 {
		m, err := Fit(t.Context(), frames, task.Params{"centres": 20, "width": 1, "window": 5, "states": 2, "epochs": epochs, "rate": 0.1}, rng)
		if err != nil {
			t.Fatal(err)
		}
		return m.Correlations[1]
	}
	if before, after := correlation(0), correlation(100); before > 0.3 || after < 0.9 {
		t.Errorf("the second canonical correlation went from %v to %v", before, after)
	}
}
