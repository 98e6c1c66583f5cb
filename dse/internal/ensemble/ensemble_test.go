package ensemble

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/task"
)

// Series that repeat exactly leave only rounding errors to fit, and gaps make
// the filter work on those. Its estimates must stay near the data all the same.
func TestEstimatesStayInBounds(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		pattern := make([]float64, 1+random.IntN(9))
		for i := range pattern {
			pattern[i] = float64(random.IntN(4))
		}
		length, offset, slope := 16+random.IntN(90), float64(random.IntN(2)), 0.02*float64(random.IntN(2))
		noise, gaps := []float64{0, 0, 1e-9, 0.1}[random.IntN(4)], []float64{0, 0.1, 0.4}[random.IntN(3)]
		x := make([]float64, 2*length)
		for i := range x {
			if x[i] = offset + pattern[i%len(pattern)] + slope*float64(i) + noise*random.NormFloat64(); random.Float64() < gaps {
				x[i] = math.NaN()
			}
		}
		model, report, err := Fit(t.Context(), Input{
			Series: task.Series{Data: x[:length], Channels: 1}, Train: func(int) (*track.Model, error) { return nil, nil },
		})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if _, err := json.Marshal([]any{model, report}); err != nil || model.Check(1) != nil {
			t.Fatalf("seed %d: %v, %v", seed, err, model.Check(1))
		}
		filter := model.NewFilter(nil)
		for i := 3; i < len(x); i++ {
			if mean, sd, err := filter.Step([]float64{x[i] + 0.1*random.NormFloat64()}); err != nil || !(math.Abs(mean[0]) < 30 && sd[0] < 30) {
				t.Errorf("seed %d, step %d: %v ± %v (%v)", seed, i, mean, sd, err)
				break
			}
		}
	}
}
