// Package spectrumtest holds series with known eigenvalues, and the checks that
// the spectrum baselines share.
package spectrumtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// ChainEigenvalue is the complex eigenvalue of [Chain], beside its conjugate and 1.
var ChainEigenvalue = 0.8 + 0.2*cmplx.Rect(1, 2*math.Pi/3)

// Chain steps through the levels 0, 1, 2, 0, … with probability 0.2 a frame, and
// is seen with noise of this standard deviation.
func Chain(length int, noise float64) task.Series {
	rng, level := rand.New(rand.NewPCG(1, 0)), 0
	s := task.Series{Channels: 1}
	for range length {
		if rng.Float64() < 0.2 {
			level = (level + 1) % 3
		}
		s.Data = append(s.Data, float64(level)+noise*rng.NormFloat64())
	}
	return s
}

// Turn is the eigenvalue of [Wave].
var Turn = cmplx.Rect(1, 0.7)

// Wave travels across the channels, with noise of this standard deviation.
func Wave(length, channels int, isComplex bool, noise float64) task.Series {
	rng := rand.New(rand.NewPCG(2, 0))
	s := task.Series{Channels: channels}
	for t := range length {
		for c := range channels {
			sin, cos := math.Sincos(cmplx.Phase(Turn)*float64(t) + 1.5*float64(c))
			s.Data = append(s.Data, cos+noise*rng.NormFloat64())
			if isComplex {
				s.Imag = append(s.Imag, sin+noise*rng.NormFloat64())
			}
		}
	}
	return s
}

// Fit runs a method that must succeed.
func Fit(t testing.TB, method task.SpectrumMethod, s task.Series, p task.Params) task.Spectrum {
	t.Helper()
	spectrum, err := method.Spectrum(t.Context(), task.Input{Train: s, Params: p, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return spectrum
}

// Nearest returns the index of the eigenvalue nearest to want, and its distance.
func Nearest(spectrum task.Spectrum, want complex128) (index int, distance float64) {
	distance = math.Inf(1)
	for j, value := range spectrum.Eigenvalues {
		if d := cmplx.Abs(value - want); d < distance {
			index, distance = j, d
		}
	}
	return index, distance
}

// Conforms checks a method's defaults on every kind of series.
func Conforms(t *testing.T, method task.SpectrumMethod) {
	for name, s := range map[string]task.Series{
		"channels":     Wave(600, 3, false, 0.02),
		"complex":      Wave(600, 1, true, 0.02),
		"wide":         Wave(200, 600, false, 0.02),
		"wide complex": Wave(100, 130, true, 0.02),
	} {
		t.Run(name, func(t *testing.T) { findsTheWave(t, method, s) })
	}
	t.Run("short", func(t *testing.T) {
		for _, length := range []int{1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 19, 32, 60} {
			for _, s := range []task.Series{Chain(length, 0.1), Wave(length, 2, true, 0.1)} {
				spectrum, err := method.Spectrum(t.Context(), task.Input{Train: s})
				if _, refused := errors.AsType[*task.ParamError](err); refused && length < 20 {
					continue
				}
				if err != nil || len(spectrum.Eigenvalues) == 0 || len(spectrum.Notes) == 0 || slices.ContainsFunc(spectrum.Eigenvalues, cmplx.IsNaN) {
					t.Fatalf("%d frames of %d channels: %v, %q, %v", length, s.Channels, spectrum.Eigenvalues, spectrum.Notes, err)
				}
			}
		}
	})
	t.Run("scale", func(t *testing.T) {
		for _, scale := range []float64{1e-200, 1e200} {
			s := Wave(300, 2, false, 0.02)
			for i := range s.Data {
				s.Data[i] = scale * (s.Data[i] + 50)
			}
			findsTheWave(t, method, s)
		}
	})
	t.Run("constant", func(t *testing.T) {
		if _, err := method.Spectrum(t.Context(), task.Input{Train: task.Series{Data: slices.Repeat([]float64{3}, 200), Channels: 1}}); !errors.Is(err, linalg.ErrNoVariance) {
			t.Errorf("got %v", err)
		}
	})
	t.Run("cancelled", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := method.Spectrum(ctx, task.Input{Train: Chain(200, 0.1)}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func findsTheWave(t *testing.T, method task.SpectrumMethod, s task.Series) {
	spectrum := Fit(t, method, s, nil)
	if again := Fit(t, method, s, nil); !slices.Equal(again.Eigenvalues, spectrum.Eigenvalues) {
		t.Error("the same seed gave other bits")
	}
	j, distance := Nearest(spectrum, Turn)
	if distance > 0.05 {
		t.Fatalf("%v is not among %v", Turn, spectrum.Eigenvalues)
	}
	values, first, err := spectrum.Eigenfunctions(s)
	if err != nil || first+len(values) != s.Len() || len(values[0]) != len(spectrum.Eigenvalues) {
		t.Fatalf("%d rows from frame %d of %d: %v", len(values), first, s.Len(), err)
	}
	var miss, size float64
	for i, row := range values[1:] {
		miss, size = math.Hypot(miss, cmplx.Abs(row[j]-Turn*values[i][j])), math.Hypot(size, cmplx.Abs(row[j]))
	}
	if !(miss < 0.3*size) {
		t.Errorf("the eigenfunction misses its next value by %.2f of its size", miss/size)
	}
	for _, unsuited := range []task.Series{Wave(s.Len(), 7, false, 0), s.Slice(0, first)} {
		if _, _, err := spectrum.Eigenfunctions(unsuited); err == nil {
			t.Errorf("%d frames of %d channels were evaluated", unsuited.Len(), unsuited.Channels)
		}
	}
}

// Benchmark reports the time per frame at two lengths, which linear time keeps from growing.
func Benchmark(b *testing.B, method task.SpectrumMethod, p task.Params) {
	for _, length := range []int{4200, 42000} {
		s := Wave(length, 1, false, 0.3)
		b.Run(fmt.Sprint("frames=", length), func(b *testing.B) {
			for b.Loop() {
				Fit(b, method, s, p)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*length), "ns/frame")
		})
	}
}
