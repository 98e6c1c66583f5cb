package bopdmd_test

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/baseline/bopdmd"
	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/internal/spectrumtest"
	"github.com/dsweep/dsweep/task"
)

func TestConforms(t *testing.T) {
	spectrumtest.Conforms(t, bopdmd.New())
}

// exponentials sums the powers of the eigenvalues, a multiple of each in each channel.
func exponentials(length, channels int, isComplex bool, noise float64, eigenvalues ...complex128) task.Series {
	rng := rand.New(rand.NewPCG(1, 0))
	s := task.Series{Channels: channels}
	for t := range length {
		for c := range channels {
			sum := complex(noise*rng.NormFloat64(), noise*rng.NormFloat64())
			for j, value := range eigenvalues {
				sum += cmplx.Rect(1, float64(c*(j+1))) * cmplx.Pow(value, complex(float64(t), 0))
			}
			s.Data = append(s.Data, real(sum))
			if isComplex {
				s.Imag = append(s.Imag, imag(sum))
			}
		}
	}
	return s
}

func TestExponentialsAreRecoveredExactly(t *testing.T) {
	for _, c := range []struct {
		isComplex bool
		want      []complex128
	}{
		{false, []complex128{cmplx.Rect(0.98, 0.4), cmplx.Rect(1.01, 2), -0.9, 0.95}},
		{true, []complex128{cmplx.Rect(0.98, 0.4), cmplx.Rect(1.01, -2), 0.95}},
		{false, []complex128{cmplx.Rect(1.3, 1)}},
	} {
		spectrum := spectrumtest.Fit(t, bopdmd.New(), exponentials(300, 2, c.isComplex, 0, c.want...), nil)
		for _, value := range c.want {
			if _, distance := spectrumtest.Nearest(spectrum, value); distance > 1e-7 {
				t.Errorf("%v is not among %v", value, spectrum.Eigenvalues)
			}
		}
		for _, value := range spectrum.Eigenvalues {
			if !c.isComplex && !slices.Contains(spectrum.Eigenvalues, cmplx.Conj(value)) {
				t.Errorf("%v lacks its conjugate", value)
			}
		}
	}
}

func TestNoiseDoesNotBiasItAsItDoesDMD(t *testing.T) {
	want := []complex128{cmplx.Rect(1, 0.3), cmplx.Rect(0.998, 1.1)}
	for isComplex, rank := range map[bool]int{false: 4, true: 2} {
		series := exponentials(1000, 6, isComplex, 0.4, want...)
		_, bias := spectrumtest.Nearest(spectrumtest.Fit(t, dmd.New(), series, task.Params{"rank": rank}), want[1])
		var results []complex128
		for _, bags := range []int{0, 10} {
			spectrum := spectrumtest.Fit(t, bopdmd.New(), series, task.Params{"delays": 1, "rank": rank, "bags": bags})
			j, distance := spectrumtest.Nearest(spectrum, want[1])
			if distance > 1e-3 || bias < 0.03 {
				t.Errorf("complex %v, %d bags: off by %.2g, and DMD by %.2g", isComplex, bags, distance, bias)
			}
			results = append(results, spectrum.Eigenvalues[j])
		}
		if results[0] == results[1] {
			t.Error("the bags changed nothing")
		}
	}
}

func TestSpareModesStayBounded(t *testing.T) {
	for _, value := range spectrumtest.Fit(t, bopdmd.New(), spectrumtest.Chain(1000, 0.3), task.Params{"rank": 10, "bags": 5}).Eigenvalues {
		if !(cmplx.Abs(value) < 1.05) {
			t.Errorf("got %v from a stationary series", value)
		}
	}
}

func BenchmarkSpectrum(b *testing.B) {
	spectrumtest.Benchmark(b, bopdmd.New(), task.Params{"rank": 2})
}
