package kalman_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kalman"
)

// A scalar state seen by two independent sensors has a recursion short enough
// to write out. The gaps come after the gain has settled.
func TestFilterMatchesTheScalarRecursionThroughGaps(t *testing.T) {
	const a, q = 0.9, 0.3
	r := []float64{0.5, 2}
	model := kalman.Model{
		Transition: mat.NewDense(1, 1, []float64{a}), Observation: mat.NewDense(1, 2, []float64{1, 1}),
		Q: mat.NewDense(1, 1, []float64{q}), R: mat.NewDense(2, 2, []float64{r[0], 0, 0, r[1]}),
		Start: kalman.Belief{Mean: []float64{1}, Cov: mat.NewDense(1, 1, []float64{4})},
	}
	filter, mean, variance := model.NewFilter(), 1.0, 4.0
	for step := range 200 {
		observed := []float64{math.Sin(float64(step)), math.Cos(float64(step))}
		switch step {
		case 60, 61:
			observed = nil
		case 120:
			observed[0] = math.NaN()
		}
		mean, variance = a*mean, a*a*variance+q
		for j, y := range observed {
			if !math.IsNaN(y) {
				gain := variance / (variance + r[j])
				mean, variance = mean+gain*(y-mean), (1-gain)*variance
			}
		}
		if err := filter.Step(observed); err != nil {
			t.Fatal(err)
		}
		if b := filter.Belief(); math.Abs(b.Mean[0]-mean) > 1e-8 || math.Abs(b.Cov.At(0, 0)-variance) > 1e-8 {
			t.Fatalf("step %d: %v ± %v, want %v ± %v", step, b.Mean[0], b.Cov.At(0, 0), mean, variance)
		}
	}
	observed := []float64{0, 0}
	if allocations := testing.AllocsPerRun(10, func() { _ = filter.Step(observed) }); allocations > 0 {
		t.Errorf("a settled step allocates %v times", allocations)
	}
}
