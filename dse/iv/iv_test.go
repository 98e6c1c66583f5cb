package iv

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func estimate(ctx context.Context, s task.Series, given task.Params) (task.Spectrum, error) {
	params, err := param.ForMethod(New().Describe(), task.KindSpectrum, s.Shape(), given)
	if err != nil {
		return task.Spectrum{}, err
	}
	return New().Spectrum(ctx, task.Input{Train: s, Dt: 1, Seed: 1, Params: params})
}

func tone(length int, noise float64) task.Series {
	rng := rand.New(rand.NewPCG(1, 2))
	s := task.Series{Channels: 1}
	for t := range length {
		s.Data = append(s.Data, math.Cos(0.23*float64(t))+noise*rng.NormFloat64())
	}
	return s
}

func TestOneRuleRecoversEverySystem(t *testing.T) {
	for _, c := range []struct {
		system.System
		given task.Params
		bound float64
	}{
		{system.VanDerPol(), task.Params{"noise": 0.2}, 0.0005},
		{system.VanDerPol(), task.Params{"mu": 0.5, "dt": 0.2}, 0.0005},
		{system.StuartLandau(), task.Params{"noise": 0.02}, 0.008},
		{system.Linear(), nil, 0.02},
	} {
		point := testenv.Must(param.Resolve(c.Params, c.given))
		got := testenv.Must(estimate(t.Context(), testenv.Must(c.Simulate(t.Context(), point, 1)).Train, nil))
		scores := testenv.Must(system.ScoreSpectrum(got.Eigenvalues, c.Reference(point)))
		if scores["eig_error_matched"] > c.bound || scores["eig_count"] > 30 {
			t.Errorf("%s %v: %v; %q", c.Name, c.given, scores, got.Notes)
		}
	}
}

func TestNoiseInTheInstrumentsDoesNotBiasTheOperator(t *testing.T) {
	const length, eigenvalue = 100_000, 0.9
	rng := rand.New(rand.NewPCG(1, 2))
	seen, state := kernel.NewMatrix(length, 1), 0.0
	for i := range length {
		state = eigenvalue*state + rng.NormFloat64()
		seen.Data[i] = float32(state + 2*rng.NormFloat64())
	}
	ridge := testenv.Must(linalg.Ridge(widen(seen.Slice(0, length-1)), widen(seen.Slice(1, length)), 0)).At(0, 0)
	o, _, err := fitOperator(beside(seen), seen, 5, 1)
	if err != nil || math.Abs(o.step.At(0, 0)-eigenvalue) > 0.01 || ridge > 0.6 {
		t.Errorf("instrumented %v (%v), least squares %v, want %v and far less", o.step, err, ridge, eigenvalue)
	}
}

func TestModesOfAShortSeriesAtAnyScale(t *testing.T) {
	s := tone(300, 0.05)
	for i, v := range s.Data {
		s.Data[i] = 1e-30 * (v + 1e4)
	}
	d := testenv.Must(koopman.Decompose(t.Context(), New(), s, koopman.Options{}))
	mode := d.Modes[1]
	if cmplx.Abs(mode.Eigenvalue-cmplx.Rect(1, 0.23)) > 0.002 || math.Abs(mode.Amplitude/0.5e-30-1) > 0.05 || !(mode.Residual < 0.5) {
		t.Errorf("eigenvalue %v, amplitude %v, residual %v; %q", mode.Eigenvalue, mode.Amplitude, mode.Residual, d.Notes)
	}
}

func TestSameSeedGivesSameBits(t *testing.T) {
	run := func() []complex128 { return testenv.Must(estimate(t.Context(), tone(400, 0.1), nil)).Eigenvalues }
	if a, b := run(), run(); !slices.Equal(a, b) {
		t.Errorf("%v\n%v", a, b)
	}
}

func TestKeepsAGivenRank(t *testing.T) {
	if got := testenv.Must(estimate(t.Context(), tone(400, 0.1), task.Params{"rank": 2, "lags": 10})); len(got.Eigenvalues) != 3 {
		t.Errorf("got %v, want 1 and a pair", got.Eigenvalues)
	}
}

func TestEveryLengthIsFittedOrRefusedUpFront(t *testing.T) {
	fitted := 0
	for _, sizes := range []task.Params{{}, {"delays": 1, "window": 1}, {"cca": false}} {
		sizes["phase1_epochs"], sizes["phase2_epochs"] = 0, 1
		for _, length := range []int{3, 81, 82, 129, 130} {
			var refused *task.ParamError
			if _, err := estimate(t.Context(), tone(length, 0.1), sizes); err == nil {
				fitted++
			} else if !errors.As(err, &refused) {
				t.Errorf("%d frames with %v: %v", length, sizes, err)
			}
		}
	}
	if fitted < 5 {
		t.Errorf("only %d series were fitted", fitted)
	}
}

func TestStopsOnConstantDataAndWhenCancelled(t *testing.T) {
	if got, err := estimate(t.Context(), task.Series{Data: make([]float64, 400), Channels: 1}, nil); err == nil {
		t.Errorf("zeros gave %v", got.Eigenvalues)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := estimate(ctx, tone(400, 0.1), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
}

func TestLongWideAndComplexSeries(t *testing.T) {
	for _, c := range []struct{ length, channels int }{{mostFrames + 5000, 1}, {400, 100}} {
		rng := rand.New(rand.NewPCG(1, 2))
		s := task.Series{Channels: c.channels}
		for i := range c.length * c.channels {
			z := cmplx.Rect(1, 0.23*float64(i/c.channels)+0.1*float64(i%c.channels))
			s.Data, s.Imag = append(s.Data, real(z)+0.1*rng.NormFloat64()), append(s.Imag, imag(z)+0.1*rng.NormFloat64())
		}
		got := testenv.Must(estimate(t.Context(), s, task.Params{"phase2_epochs": 1, "epoch_frames": 2000}))
		if miss := testenv.Must(system.ScoreSpectrum(got.Eigenvalues, []complex128{cmplx.Rect(1, 0.23)}))["eig_error"]; miss > 1e-3 {
			t.Errorf("%+v: missed by %v; %q", c, miss, got.Notes)
		}
	}
}
