package koopman_test

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

func signal(length int, noise float64, at func(t float64) float64) task.Series {
	rng := rand.New(rand.NewPCG(5, 6))
	s := task.Series{Channels: 1}
	for t := range length {
		s.Data = append(s.Data, at(float64(t))+noise*rng.NormFloat64())
	}
	return s
}

func decompose(t *testing.T, method task.SpectrumMethod, s task.Series, o koopman.Options) *koopman.Decomposition {
	t.Helper()
	d, err := koopman.Decompose(t.Context(), method, s, o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestModesRebuildAComplexSeries(t *testing.T) {
	const dt = 0.5
	exponents, shapes := []complex128{-0.02 + 1i, -0.4i}, [][]complex128{{30, 40i, 0}, {1, -1, 1i}}
	s := task.Series{Channels: 3}
	for frame := range 50 {
		for c := range s.Channels {
			v := complex(1000, 0)
			for j, exponent := range exponents {
				v += shapes[j][c] * cmplx.Exp(exponent*complex(dt*float64(frame), 0))
			}
			s.Data, s.Imag = append(s.Data, real(v)), append(s.Imag, imag(v))
		}
	}
	d := decompose(t, dmd.New(), s, koopman.Options{Dt: dt})
	if len(d.Modes) != 3 {
		t.Fatalf("got %d modes, want the mean and two more", len(d.Modes))
	}
	mean, damped, steady := d.Modes[0], d.Modes[1], d.Modes[2]
	for name, miss := range map[string]float64{
		"mean":      mean.Amplitude - 1000*math.Sqrt(3),
		"exponent":  cmplx.Abs(damped.Exponent - exponents[0]),
		"decay":     damped.Decay - 0.02,
		"period":    steady.Period - 2*math.Pi/0.4,
		"frequency": steady.Frequency + 0.4/(2*math.Pi),
		"amplitude": steady.Amplitude - math.Sqrt(3),
		"shape":     cmplx.Abs(steady.Shape[2] - 1i),
		"residuals": mean.Residual + damped.Residual + steady.Residual,
	} {
		if !(math.Abs(miss) < 1e-7) {
			t.Errorf("%s: off by %v", name, miss)
		}
	}
	for i := range s.Data {
		rebuilt := d.Offset[i%3]
		for _, mode := range d.Modes {
			rebuilt += mode.Eigenfunction[i/3-d.First] * mode.Shape[i%3]
		}
		if want := complex(s.Data[i], s.Imag[i]); cmplx.Abs(rebuilt-want) > 1e-7 {
			t.Fatalf("value %d is rebuilt as %v, want %v", i, rebuilt, want)
		}
	}
}

func TestMarksExactlyTheModesOfNoise(t *testing.T) {
	for name, s := range map[string]task.Series{
		"steady":    signal(3000, 0.3, func(t float64) float64 { return math.Cos(0.5 * t) }),
		"transient": signal(3000, 0.01, func(t float64) float64 { return math.Exp(-0.005*t) * math.Cos(0.5*t) }),
	} {
		for _, delays := range []int{30, 120} {
			d := decompose(t, hdmd.New(), s, koopman.Options{Params: task.Params{"delays": delays, "rank": 20}})
			for j, mode := range d.Modes {
				if mode.Spurious != (j >= 2) {
					t.Errorf("%s, %d delays: mode %d, %.3f, has residual %.3f", name, delays, j, mode.Eigenvalue, mode.Residual)
				}
			}
		}
	}
}

func TestResidualSeesAChangeInTheLastFifth(t *testing.T) {
	s := signal(1000, 0.01, func(t float64) float64 { return math.Cos(0.5*t + 0.05*max(0, t-800)) })
	d := decompose(t, hdmd.New(), s, koopman.Options{Params: task.Params{"delays": 40, "rank": 2}})
	if !d.Modes[0].Spurious {
		t.Errorf("a frequency that ends with the training part has residual %v", d.Modes[0].Residual)
	}
}

type eigenvaluesOnly []complex128

func (eigenvaluesOnly) Describe() task.Info { return task.Info{Name: "fixed"} }

func (e eigenvaluesOnly) Spectrum(context.Context, task.Input) (task.Spectrum, error) {
	return task.Spectrum{Eigenvalues: e}, nil
}

func TestSaysWhatItCannotCompute(t *testing.T) {
	s := signal(12, 0, math.Cos)
	for want, d := range map[string]*koopman.Decomposition{
		"no eigenfunctions": decompose(t, eigenvaluesOnly{1i}, s, koopman.Options{}),
		"too short":         decompose(t, hdmd.New(), s, koopman.Options{Params: task.Params{"delays": 9}}),
	} {
		said := slices.ContainsFunc(d.Notes, func(note string) bool { return strings.Contains(note, want) })
		if !said || !math.IsNaN(d.Modes[0].Residual) || d.Modes[0].Spurious {
			t.Errorf("want %q and no residual, got %q and %v", want, d.Notes, d.Modes[0].Residual)
		}
	}
}

func TestRefusesBadInput(t *testing.T) {
	good := signal(12, 0, math.Cos)
	for want, c := range map[string]struct {
		method eigenvaluesOnly
		s      task.Series
		o      koopman.Options
	}{
		"Missing has 1":  {eigenvaluesOnly{1}, good, koopman.Options{Missing: []bool{true}}},
		"every value":    {eigenvaluesOnly{1}, good, koopman.Options{Missing: slices.Repeat([]bool{true}, 12)}},
		"Dt":             {eigenvaluesOnly{1}, good, koopman.Options{Dt: -1}},
		"unknown":        {eigenvaluesOnly{1}, good, koopman.Options{Params: task.Params{"rank": 1}}},
		"frame 0":        {eigenvaluesOnly{1}, signal(12, 0, math.Log), koopman.Options{}},
		"0 values":       {eigenvaluesOnly{1}, task.Series{}, koopman.Options{}},
		"no eigenvalues": {nil, good, koopman.Options{}},
	} {
		if _, err := koopman.Decompose(t.Context(), c.method, c.s, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}
