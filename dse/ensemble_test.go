package dse_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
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

// quick returns the options of an ensemble whose network is hardly trained.
func quick() dse.Options {
	return dse.Options{Ensemble: true, Params: small(task.Params{"phase1_epochs": 1, "phase2_epochs": 1})}
}

func oneChannel(length int, seed uint64, value func(t float64, noise func() float64) float64) task.Series {
	return generate(length, seed, func(t float64, noise func() float64) []float64 { return []float64{value(t, noise)} })
}

func sine(t, period float64) float64 {
	return math.Sin(2 * math.Pi * t / period)
}

func sales(t float64, noise func() float64) float64 {
	return 50*math.Exp(t/100)*(1+0.2*sine(t, 12)) + 2*noise()
}

func tides(t float64, noise func() float64) float64 {
	return 0.02*t + 5*sine(t, 12) + 2*sine(t+1, 4) + 0.2*noise()
}

// judge returns a forecast's root mean square error, and the share of the truth
// that its band holds.
func judge(forecast []dse.Estimate, truth task.Series) (rmse, covered float64) {
	for h, e := range forecast {
		for c, value := range truth.Frame(h) {
			rmse += (e.Mean[c] - value) * (e.Mean[c] - value)
			if math.Abs(e.Mean[c]-value) <= 2*e.SD[c] {
				covered++
			}
		}
	}
	return math.Sqrt(rmse / float64(len(truth.Data))), covered / float64(len(truth.Data))
}

func TestEnsembleFollowsTrendsAndSeasons(t *testing.T) {
	for name, c := range map[string]struct {
		length, steps int
		value         func(t float64, noise func() float64) float64
		want          float64
	}{
		"growth":              {144, 24, sales, 4},
		"a fall through zero": {150, 50, func(t float64, noise func() float64) float64 { return 160 - t + 4*sine(t, 7) + noise() }, 1.5},
		"days in weeks": {700, 168, func(t float64, noise func() float64) float64 {
			return 10*sine(t, 24) - 6*math.Floor(math.Mod(t, 168)/120) + noise()
		}, 1.3},
		"unrelated periods":    {400, 100, func(t float64, noise func() float64) float64 { return 4*sine(t, 17.3) + 3*sine(t, 61.7) + noise() }, 1.3},
		"a line without noise": {60, 100, func(t float64, _ func() float64) float64 { return 3*t - 20 }, 1e-3},
		"a wave without noise": {200, 100, func(t float64, _ func() float64) float64 { return sine(t, 25.13) }, 0.01},
	} {
		s := oneChannel(c.length+c.steps, 1, c.value)
		model := testenv.Must(dse.Fit(t.Context(), s.Slice(0, c.length), quick()))
		if rmse, covered := judge(testenv.Must(model.Forecast(task.Series{}, c.steps)), s.Slice(c.length, s.Len())); !(rmse < c.want) || rmse > 0.1 && covered < 0.85 {
			t.Errorf("%s: RMSE %.3g, want under %v, and the band holds %.2f", name, rmse, c.want, covered)
		}
		if score := model.HeldOut().Scores[0]; !(score.All < score.NaiveAll) {
			t.Errorf("%s: held out, %+v", name, score)
		}
	}
}

func TestEnsembleBandsHoldAtEveryHorizon(t *testing.T) {
	const series, length, steps = 40, 100, 30
	var covered [3]float64
	for seed := range uint64(series) {
		level, memory := 0.0, []float64{0.5, 1}[seed%2]
		s := oneChannel(length+steps, seed, func(t float64, noise func() float64) float64 {
			level = memory*level + noise()
			return level + 0.1*t + 3*sine(t, 12)
		})
		forecast := testenv.Must(testenv.Must(dse.Fit(t.Context(), s.Slice(0, length), quick())).Forecast(task.Series{}, steps))
		for i, bounds := range [][2]int{{0, 3}, {3, 12}, {12, steps}} {
			_, share := judge(forecast[bounds[0]:bounds[1]], s.Slice(length+bounds[0], length+bounds[1]))
			covered[i] += share / series
		}
	}
	if slices.Min(covered[:]) < 0.9 || slices.Max(covered[:]) > 0.99 {
		t.Errorf("near, middle and far, the bands hold %.3f", covered)
	}
}

func TestEnsembleTakesTheNetworkWhereItIsBetter(t *testing.T) {
	// To a linear model, the logistic map is noise of standard deviation 0.35.
	x := 0.3
	s := oneChannel(1300, 0, func(float64, func() float64) float64 { x = 4 * x * (1 - x); return x })
	params := small(task.Params{"delays": 1, "window": 1, "dropout": 0.0, "rate": 1e-2, "codec_rate": 1e-2})
	model := testenv.Must(dse.Fit(t.Context(), s.Slice(0, 1200), dse.Options{Ensemble: true, Params: params}))
	plain := testenv.Must(dse.Fit(t.Context(), s.Slice(0, 1200), dse.Options{Params: params}))
	miss := func(m *dse.Model) (sum float64) {
		filter := m.NewFilter()
		for i := 1150; i < s.Len(); i++ {
			if next := testenv.Must(filter.Forecast(1))[0]; i >= 1200 {
				sum += (next.Mean[0] - s.Data[i]) * (next.Mean[0] - s.Data[i]) / 100
			}
			testenv.Must(filter.Step(s.Frame(i)))
		}
		return math.Sqrt(sum)
	}
	if got, alone := miss(model), miss(plain); got > 1.05*alone || got > 0.25 {
		t.Errorf("RMSE %.4f, and %.4f for the network alone: %+v", got, alone, model.HeldOut())
	}
	if !slices.Equal(testenv.Must(model.Spectrum()).Eigenvalues, testenv.Must(plain.Spectrum()).Eigenvalues) {
		t.Error("the ensemble changed the spectrum")
	}
}

var tidesModel = sync.OnceValue(func() *dse.Model {
	return testenv.Must(dse.Fit(context.Background(), oneChannel(240, 1, tides), quick()))
})

func TestEnsembleFollowsASeriesFromAnywhereThroughGaps(t *testing.T) {
	s, filter, random := oneChannel(700, 2, tides), tidesModel().NewFilter(), rand.New(rand.NewPCG(1, 2))
	var guesses []dse.Estimate
	truth, noise := task.Series{Channels: 1}, 0.0
	for i := 305; i < s.Len(); i++ { // at another phase and level than in training
		frame := s.Frame(i)
		missing := random.Float64() < 0.2 || i >= 450 && i < 550
		if missing {
			frame = nil
		}
		estimate := testenv.Must(filter.Step(frame))
		if missing && i > 340 {
			guesses, truth.Data = append(guesses, estimate), append(truth.Data, s.Data[i])
		} else if !missing && i >= 600 {
			noise = max(noise, math.Abs(estimate.Mean[0]-tides(float64(i), func() float64 { return 0 })))
		}
	}
	if rmse, covered := judge(guesses, truth); rmse > 0.3 || covered < 0.9 || noise > 0.3 {
		t.Errorf("in gaps, RMSE %.3f and a band that holds %.2f; elsewhere off by up to %.3f", rmse, covered, noise)
	}
}

func TestEnsembleForecastIsAGap(t *testing.T) {
	filter := tidesModel().NewFilter()
	for _, value := range tidesModel().Tail().Data {
		testenv.Must(filter.Step([]float64{value}))
	}
	checkGapIsForecast(t, filter, 100)
}

func TestAModelOfGrowthFollowsAFallBelowZero(t *testing.T) {
	model := testenv.Must(dse.Fit(t.Context(), oneChannel(144, 1, sales), quick()))
	fallen := task.Series{Channels: 1, Data: slices.Repeat([]float64{-30}, 50)}
	if got := testenv.Must(model.Forecast(fallen, 1))[0]; math.Abs(got.Mean[0]+30) > 3 {
		t.Errorf("after 50 values of -30 comes %v", got)
	}
	for _, e := range testenv.Must(model.Forecast(task.Series{}, 20_000)) {
		if sum := e.Mean[0] + e.SD[0]; math.IsNaN(sum - sum) {
			t.Fatalf("far ahead, the forecast is %v", e)
		}
	}
}

func TestAMissingValueIsNeverScored(t *testing.T) {
	s, options := oneChannel(240, 1, tides), quick()
	options.Missing = make([]bool, s.Len())
	for i := range s.Data {
		if options.Missing[i] = i%11 == 5 || i > 200 && i < 215 || i == 239; options.Missing[i] {
			s.Data[i] = 1000
		}
	}
	model := reloaded(t, testenv.Must(dse.Fit(t.Context(), s, options)))
	if got, whole := model.HeldOut().Scores[0], tidesModel().HeldOut().Scores[0]; got.All > 0.4 || got.NaiveAll > 2 || got.Values >= whole.Values {
		t.Errorf("held out, %+v with gaps and %+v without", got, whole)
	}
	if rmse, _ := judge(testenv.Must(model.Forecast(task.Series{}, 24)), oneChannel(264, 1, tides).Slice(240, 264)); rmse > 0.35 {
		t.Errorf("RMSE %.3f", rmse)
	}
}

// Whatever the series, an ensemble gives finite forecasts, and so does its file.
func TestEnsembleTakesAwkwardSeries(t *testing.T) {
	kinds := []func(t float64, noise func() float64) float64{
		sales,
		func(float64, func() float64) float64 { return 7 },
		func(float64, func() float64) float64 { return 0 },
		func(t float64, _ func() float64) float64 { return math.Mod(t, 2) },
		func(t float64, _ func() float64) float64 { return max(0, t-70) },
		func(t float64, _ func() float64) float64 { return math.Exp(t) },
		func(_ float64, noise func() float64) float64 { return max(0, math.Floor(noise()-1)) },
		func(t float64, noise func() float64) float64 { return 1e200 * tides(t, noise) },
		func(t float64, noise func() float64) float64 { return 1e-200 * sales(t, noise) },
		func(t float64, noise func() float64) float64 { return 1e9 + tides(t, noise) },
	}
	for seed, length := range []int{16, 17, 23, 40, 85, 89, 90} {
		s := generate(length, uint64(seed), func(t float64, noise func() float64) (frame []float64) {
			for _, kind := range kinds {
				frame = append(frame, kind(t, noise))
			}
			return frame
		})
		options := dse.Options{Ensemble: true, Params: task.Params{"phase1_epochs": 0, "phase2_epochs": 1}, Missing: make([]bool, len(s.Data))}
		for i := range options.Missing {
			frame := i / s.Channels
			options.Missing[i] = []bool{false, frame < length-2, frame > length/2, frame%3 == 0}[(seed+i%s.Channels)%4]
		}
		model := testenv.Must(dse.Fit(t.Context(), s, options))
		forecast := testenv.Must(reloaded(t, model).Forecast(task.Series{}, 30))
		if !reflect.DeepEqual(forecast, testenv.Must(model.Forecast(task.Series{}, 30))) {
			t.Errorf("%d frames: the file's forecast differs, or is NaN", length)
		}
		if last := forecast[29]; last.Mean[1] != 7 || last.SD[1] != 0 || math.IsInf(slices.Max(last.SD), 0) {
			t.Errorf("%d frames: %v", length, last)
		}
	}
}

func TestEnsembleOfComplexValuesAndOfPictures(t *testing.T) {
	spiral := oneChannel(150, 1, tides)
	spiral.Imag = oneChannel(150, 2, sales).Data
	pictures := dse.Options{Ensemble: true, Params: smallPictures(task.Params{"phase2_epochs": 1})}
	for name, c := range map[string]struct {
		series  task.Series
		options dse.Options
		scores  int
	}{"complex": {spiral, quick(), 2}, "pictures": {circlingSpot(200, 0), pictures, 1}} {
		model := testenv.Must(dse.Fit(t.Context(), c.series, c.options))
		loaded := reloaded(t, model)
		held := loaded.HeldOut()
		if len(held.Scores) != c.scores || !(held.Scores[0].All < held.Scores[0].NaiveAll) || !reflect.DeepEqual(held, model.HeldOut()) {
			t.Errorf("%s: held out, %+v", name, held)
		}
		if !reflect.DeepEqual(loaded.Options(), model.Options()) ||
			!reflect.DeepEqual(testenv.Must(loaded.Forecast(task.Series{}, 30)), testenv.Must(model.Forecast(task.Series{}, 30))) {
			t.Errorf("%s: the file differs from the model", name)
		}
	}
}

func TestGivenSeasonsReplaceThoseFound(t *testing.T) {
	for _, c := range [][2][]float64{{{24, 6.5}, {6.5, 24}}, {{1}, nil}} {
		options := quick()
		options.Seasons = c[0]
		if got := testenv.Must(dse.Fit(t.Context(), oneChannel(100, 1, tides), options)).HeldOut().Scores[0].Seasons; !slices.Equal(got, c[1]) {
			t.Errorf("given %v, the seasons are %v", c[0], got)
		}
	}
}

func TestEnsembleNamesWhatIsWrong(t *testing.T) {
	for want, c := range map[string]struct {
		length int
		change func(*dse.Options)
	}{
		"at least 16 frames":      {15, func(*dse.Options) {}},
		"needs a training series": {40, func(o *dse.Options) { o.Params["delays"] = 35 }},
		"Missing has 3 values":    {100, func(o *dse.Options) { o.Missing = make([]bool, 3) }},
		"channel 0 is missing":    {100, func(o *dse.Options) { o.Missing = slices.Repeat([]bool{true}, 100) }},
		"must be from 2 to 98":    {100, func(o *dse.Options) { o.Seasons = []float64{math.NaN()} }},
		"only an ensemble has":    {100, func(o *dse.Options) { o.Ensemble, o.Seasons = false, []float64{12} }},
	} {
		options := quick()
		c.change(&options)
		if _, err := dse.Fit(t.Context(), wave(c.length, 0.1, 1), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %s", err, want)
		}
	}
}

func TestEnsembleStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := quick()
	options.Progress = func(done, total int) {
		if done > total/2 {
			cancel()
		}
	}
	if _, err := dse.Fit(ctx, wave(200, 0.1, 1), options); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func savedText(model *dse.Model) []byte {
	var file bytes.Buffer
	return testenv.Must(io.ReadAll(testenv.Must(gzip.NewReader(testenv.Must(&file, model.Save(&file))))))
}

func TestOnlyAnEnsembleNeedsVersion2(t *testing.T) {
	file, _ := fixture()
	text := savedText(testenv.Must(dse.Load(bytes.NewReader(file))))
	if !bytes.Contains(text, []byte(`"version":1,`)) || bytes.Contains(text, []byte("ensemble")) {
		t.Error("a plain model is not saved as version 1")
	}
	if bytes.Contains(text, []byte("long_lag")) {
		t.Error("a version 1 file names a parameter that its first readers refuse")
	}
	text = savedText(tidesModel())
	for _, c := range [][3]string{
		{`"version":2`, `"version":2,"tail_missing":[-1]`, "tail_missing"},
		{`"ensemble":[`, `"ensemble":[{},`, "2 channels"},
		{`"members":[`, `"members":[null,`, "members"},
		{`"blends":[{"weights":[`, `"blends":[{"weights":[1,`, "blend"},
		{`"reflections":[`, `"reflections":[2,`, "reflections"},
	} {
		if _, err := dse.Load(bytes.NewReader(gzipped(bytes.Replace(text, []byte(c[0]), []byte(c[1]), 1)))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want a mention of %q", err, c[2])
		}
	}
}
