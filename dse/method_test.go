package dse_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// circlingSpot is 12×12 pictures of a spot that goes round the centre.
func circlingSpot(length int, phase float64) task.Series {
	s := generate(length, 0, func(t float64, _ func() float64) []float64 {
		y, x := math.Sincos(waveFrequency*t + phase)
		picture := make([]float64, 144)
		for i := range picture {
			picture[i] = math.Exp(-(math.Pow(float64(i/12)-5.5-3*y, 2) + math.Pow(float64(i%12)-5.5-3*x, 2)) / 4)
		}
		return picture
	})
	s.Height, s.Width = 12, 12
	return s
}

func smallPictures(overrides task.Params) task.Params {
	params := small(task.Params{"delays": 1, "codec": "dense", "codec_hidden": []int{}, "warm_epochs": 20, "copies": 0, "augment": false})
	maps.Copy(params, overrides)
	return params
}

// Without the blend, only the networks and the filter can earn the score.
func TestEveryVariantForecastsBetterThanTheMean(t *testing.T) {
	train, test := circlingSpot(200, 0), circlingSpot(100, 1)
	frames, _ := linalg.Centre(mat.NewDense(test.Len(), test.Channels, test.Data))
	meanError := mat.Trace(linalg.Moment(frames, 0)) / float64(test.Channels)
	for name, overrides := range map[string]task.Params{
		"default":          {"blend": 2, "augment": true, "copies": 1},
		"unblended":        {},
		"paper's filter":   {"refit": false, "round_trip": true},
		"round trip":       {"round_trip": true},
		"paper's losses":   {"pixel_loss": "squared", "state_weight": 0, "train_psi": "operator", "readout_ridge": 1e-3},
		"rollout":          {"rollout": 5},
		"no CCA":           {"cca": false},
		"neural operators": {"operators": "neural"},
		"joint":            {"schedule": "joint"},
	} {
		given := smallPictures(task.Params{"blend": 0, "phase2_epochs": 20})
		maps.Copy(given, overrides)
		params := testenv.Must(param.ForMethod(describe(), task.KindForecast, train.Shape(), given))
		horizons := []int{1}
		forecaster := testenv.Must(dse.Method{}.Fit(t.Context(), task.Input{Train: train, Params: params, Horizons: horizons}))
		scores := system.NewForecastScorer(test, task.Series{}, horizons)
		if err := scores.Run(t.Context(), forecaster); err != nil {
			t.Fatal(err)
		}
		if got := testenv.Must(scores.Metrics())["mse_h1"]; got > 0.6*meanError {
			t.Errorf("%s scores %.4f, and the mean picture %.4f", name, got, meanError)
		}
	}
}

// BenchmarkTrial times a whole Van der Pol trial at the paper's size, and at
// ten times its length.
func BenchmarkTrial(b *testing.B) {
	vdp := system.VanDerPol()
	for _, length := range []int{3500, 35000} {
		b.Run(fmt.Sprint("length=", length), func(b *testing.B) {
			point := testenv.Must(param.Resolve(vdp.Params, task.Params{"noise": 0.05, "length": length}))
			trial := testenv.Must(vdp.Simulate(b.Context(), point, 1))
			params := testenv.Must(param.ForMethod(describe(), task.KindSpectrum, trial.Train.Shape(), nil))
			b.ReportAllocs()
			for b.Loop() {
				spectrum := testenv.Must(dse.Method{}.Spectrum(b.Context(), task.Input{Train: trial.Train, Params: params, Seed: 1}))
				b.ReportMetric(testenv.Must(system.ScoreSpectrum(spectrum.Eigenvalues, vdp.Reference(point)))["eig_error"], "eig_error")
			}
		})
	}
}

func BenchmarkFilterStep(b *testing.B) {
	filter, series := waveModel().NewFilter(), wave(1000, 0.1, 2)
	for t := 0; b.Loop(); t++ {
		testenv.Must(filter.Step(series.Frame(t % series.Len())))
	}
}

func TestRefitSharpensAWave(t *testing.T) {
	miss := func(refit bool) float64 {
		in := task.Input{Train: wave(1500, 0.1, 1), Params: small(task.Params{"long_lag": refit})}
		least := math.Inf(1)
		for _, value := range testenv.Must(dse.Method{}.Spectrum(t.Context(), in)).Eigenvalues {
			least = min(least, cmplx.Abs(value-cmplx.Rect(1, waveFrequency)))
		}
		return least
	}
	if before, after := miss(false), miss(true); after > before/10 {
		t.Errorf("off by %.2g, and by %.2g with the refit", before, after)
	}
}
