package track

import (
	"math"
	"testing"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestAheadGivesTheMeansOfStep(t *testing.T) {
	s := task.Series{Channels: 2}
	for i := range 150 {
		s.Data = append(s.Data, math.Sin(float64(i)/3), math.Cos(float64(i*i)))
	}
	params := testenv.Must(param.Resolve(append(learn.Params(), Params()...), task.Params{"delays": 4, "window": 5}))
	net := testenv.Must(testenv.Must(learn.NewTrainer(learn.NewConfig(params), s, 1)).Finish())
	model := testenv.Must(New(NewConfig(params), net, s))
	testenv.Must(model, model.Calibrate(t.Context(), s, []int{1, 2, 3, 4, 5}))
	filter := testenv.Must(model, model.Measure(t.Context(), s)).NewFilter()
	for _, frame := range [][]float64{s.Frame(0), s.Frame(1), s.Frame(2), nil, nil} {
		if _, _, err := filter.Step(frame); err != nil {
			t.Fatal(err)
		}
	}
	stepped := filter.Clone()
	var means []float64
	filter.Ahead(17, func(_ int, mean, _ []float64) { means = append(means, mean[0]) })
	for step, got := range means {
		if want, _, err := stepped.Step(nil); err != nil || math.Abs(got-want[0]) > 1e-3 {
			t.Fatalf("step %d: %v, want %v (%v)", step, got, want, err)
		}
	}
}
