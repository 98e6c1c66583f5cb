package dse_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func describe() task.Info {
	return dse.Method{}.Describe()
}

// small returns parameters that train in a moment.
func small(overrides task.Params) task.Params {
	params := task.Params{
		"delays": 8, "codec_hidden": []int{16}, "features": 8, "window": 5, "head_hidden": 8, "states": 3,
		"state_features": 6, "observation_features": 6, "dictionary_width": 16, "readout_width": 16,
		"batch": 50, "codec_rate": 1e-3, "phase1_epochs": 5, "phase2_epochs": 20,
	}
	maps.Copy(params, overrides)
	return params
}

const waveFrequency = 0.3

func generate(length int, seed uint64, frame func(t float64, noise func() float64) []float64) task.Series {
	random := rand.New(rand.NewPCG(seed, 0))
	var s task.Series
	for t := range length {
		values := frame(float64(t), random.NormFloat64)
		s.Data, s.Channels = append(s.Data, values...), len(values)
	}
	return s
}

func wave(length int, sd float64, seed uint64) task.Series {
	return generate(length, seed, func(t float64, noise func() float64) []float64 {
		return []float64{math.Sin(waveFrequency*t) + sd*noise()}
	})
}

// waveModel has the default parameters, on a few hundred points.
var waveModel = sync.OnceValue(func() *dse.Model {
	return testenv.Must(dse.Fit(context.Background(), wave(400, 0.1, 1), dse.Options{}))
})

func TestForecastContinuesTheTrainingSeries(t *testing.T) {
	miss := 0.0
	for h, estimate := range testenv.Must(waveModel().Forecast(task.Series{}, 150)) {
		miss += math.Pow(estimate.Mean[0]-math.Sin(waveFrequency*float64(400+h)), 2) / 150
		if sd := estimate.SD[0]; sd < 0.07 || sd > 0.5 {
			t.Fatalf("SD at step %d is %.3f, with noise of 0.1", h+1, sd)
		}
	}
	if math.Sqrt(miss) > 0.15 {
		t.Errorf("the forecast misses the wave by %.3f", math.Sqrt(miss))
	}
}

func TestFilterDenoisesAndPredictsThroughAGap(t *testing.T) {
	series, filter := wave(600, 0.1, 2), waveModel().NewFilter()
	var observedMiss, gapMiss, covered float64
	for i := range series.Len() {
		frame, missing := series.Frame(i), i >= 300 && i < 340
		if missing {
			frame = []float64{math.NaN()}
		}
		estimate := testenv.Must(filter.Step(frame))
		miss := math.Pow(estimate.Mean[0]-math.Sin(waveFrequency*float64(i)), 2)
		switch {
		case missing:
			gapMiss += miss / 40
			if math.Abs(estimate.Mean[0]-series.Data[i]) < 2*estimate.SD[0] {
				covered++
			}
		case i >= 100:
			observedMiss += miss / 460
		}
	}
	if math.Sqrt(observedMiss) > 0.08 || math.Sqrt(gapMiss) > 0.12 || covered < 33 {
		t.Errorf("error %.3f where observed and %.3f in the gap, %v of whose 40 values are within 2 SD", math.Sqrt(observedMiss), math.Sqrt(gapMiss), covered)
	}
}

func TestForecastIsAGapAndLeavesTheFilterAlone(t *testing.T) {
	filter := waveModel().NewFilter()
	for _, value := range wave(80, 0.1, 3).Data {
		testenv.Must(filter.Step([]float64{value}))
	}
	checkGapIsForecast(t, filter, 250)
}

// checkGapIsForecast also checks that refused frames leave the filter as it was.
func checkGapIsForecast(t *testing.T, filter *dse.Filter, steps int) {
	t.Helper()
	forecast := testenv.Must(filter.Forecast(steps))
	for _, refused := range [][]float64{{1, 2}, {math.Inf(1)}, {1e300}} {
		if _, err := filter.Step(refused); err == nil {
			t.Errorf("the frame %v was taken", refused)
		}
	}
	for h, want := range forecast {
		if got := testenv.Must(filter.Step(nil)); !reflect.DeepEqual(got, want) {
			t.Fatalf("step %d: %v in a gap, %v as a forecast", h+1, got, want)
		}
	}
}

func TestUncertaintyOfARandomWalkGrows(t *testing.T) {
	position := 0.0
	walk := generate(2000, 4, func(_ float64, noise func() float64) []float64 {
		position += noise()
		return []float64{position}
	})
	forecast := testenv.Must(testenv.Must(dse.Fit(t.Context(), walk, dse.Options{Params: small(nil)})).Forecast(task.Series{}, 25))
	if first, last := forecast[0], forecast[24]; math.Abs(first.Mean[0]-position) > 1 || math.Abs(first.SD[0]-1) > 0.2 || math.Abs(last.SD[0]-5) > 1.5 {
		t.Errorf("from %.2f: %.2f after 1 step, %.2f after 25; want SDs of 1 and 5", position, first, last)
	}
}

func TestScaleOffsetAndConstantChannelsChangeNothing(t *testing.T) {
	forecast := func(scale, offset float64) []dse.Estimate {
		series := generate(300, 5, func(t float64, noise func() float64) []float64 {
			return []float64{offset + scale*(math.Sin(waveFrequency*t)+0.1*noise()), offset}
		})
		return testenv.Must(testenv.Must(dse.Fit(t.Context(), series, dse.Options{Params: small(nil)})).Forecast(task.Series{}, 10))
	}
	want := forecast(1, 0)
	for _, c := range [][2]float64{{1e-200, 0}, {1e200, -3e200}, {1e-3, 1e5}} {
		for h, got := range forecast(c[0], c[1]) {
			if math.Abs((got.Mean[0]-c[1])/c[0]-want[h].Mean[0]) > 0.03 || math.Abs(got.SD[0]/c[0]-want[h].SD[0]) > 0.03 || got.Mean[1] != c[1] || got.SD[1] != 0 {
				t.Fatalf("scale %g, offset %g, step %d: %v, against %v", c[0], c[1], h+1, got, want[h])
			}
		}
	}
}

func TestAMissingChannelIsEstimated(t *testing.T) {
	circle := task.Series{Channels: 1}
	for t := range 400 {
		circle.Data, circle.Imag = append(circle.Data, math.Cos(waveFrequency*float64(t))), append(circle.Imag, math.Sin(waveFrequency*float64(t)))
	}
	filter := testenv.Must(dse.Fit(t.Context(), circle, dse.Options{Params: small(nil)})).NewFilter()
	for i := range 100 {
		frame := []float64{circle.Data[i], circle.Imag[i]}
		if i >= 80 {
			frame[1] = math.NaN()
		}
		if got := testenv.Must(filter.Step(frame)); i >= 80 && !(math.Abs(got.Mean[1]-circle.Imag[i]) < 0.1 && got.SD[1] > 0) {
			t.Fatalf("frame %d: %v, want %v", i, got, circle.Imag[i])
		}
	}
}

func TestTheSeedDecidesTheModel(t *testing.T) {
	eigenvalues := func(seed uint64) []complex128 {
		return testenv.Must(testenv.Must(dse.Fit(t.Context(), wave(200, 0.1, 1), dse.Options{Params: small(nil), Seed: seed})).Spectrum()).Eigenvalues
	}
	if first := eigenvalues(1); !slices.Equal(first, eigenvalues(1)) || slices.Equal(first, eigenvalues(2)) {
		t.Error("equal seeds, and only those, must give equal bits")
	}
}

func TestFitNamesWhatIsWrong(t *testing.T) {
	gap := wave(200, 0.1, 1)
	gap.Data[17] = math.NaN()
	for want, c := range map[string]struct {
		series  task.Series
		options dse.Options
	}{
		"frame 17":           {series: gap},
		"constant":           {series: task.Series{Data: make([]float64, 200), Channels: 1}},
		"at least 90 frames": {series: wave(89, 0.1, 1)},
		"whole frames":       {series: task.Series{Data: make([]float64, 201), Channels: 2}},
		"Dt":                 {wave(200, 0.1, 1), dse.Options{Dt: -1}},
		`"delays"`:           {wave(200, 0.1, 1), dse.Options{Params: task.Params{"delay": 3}}},
	} {
		if _, err := dse.Fit(t.Context(), c.series, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %s", err, want)
		}
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	epochs := 0
	_, err := dse.Fit(ctx, wave(90, 0.1, 1), dse.Options{Progress: func(int, int) { epochs++; cancel() }})
	if !errors.Is(err, context.Canceled) || epochs != 1 {
		t.Errorf("%v after %d epochs", err, epochs)
	}
}
