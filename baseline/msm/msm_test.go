package msm_test

import (
	"math"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/spectrumtest"
	"github.com/dsweep/dsweep/baseline/msm"
	"github.com/dsweep/dsweep/task"
)

func TestConforms(t *testing.T) {
	spectrumtest.Conforms(t, msm.New())
}

func TestEveryLagGivesTheEigenvalueOfOneFrame(t *testing.T) {
	for _, lag := range []int{1, 4} {
		spectrum := spectrumtest.Fit(t, msm.New(), spectrumtest.Chain(20000, 0), task.Params{"lag": lag})
		if _, distance := spectrumtest.Nearest(spectrum, spectrumtest.ChainEigenvalue); distance > 0.02 || len(spectrum.Eigenvalues) != 3 {
			t.Errorf("lag %d: got %v, want 1 and the pair %v", lag, spectrum.Eigenvalues, spectrumtest.ChainEigenvalue)
		}
	}
	// In 10 frames the wave turns by more than a circle.
	spectrum := spectrumtest.Fit(t, msm.New(), spectrumtest.Wave(2000, 1, true, 0), task.Params{"lag": 10})
	if _, distance := spectrumtest.Nearest(spectrum, spectrumtest.Turn); distance > 0.01 {
		t.Errorf("%v is not among %v", spectrumtest.Turn, spectrum.Eigenvalues)
	}
}

func TestStatesThatAreNeverLeftOrReenteredAreDropped(t *testing.T) {
	// Between the ends, 1 stays in 20 of 30 steps, and 2 in 10 of 19.
	levels := slices.Concat([]float64{0}, slices.Repeat([]float64{1, 1, 1, 2, 2}, 10), []float64{3})
	for _, reversible := range []bool{false, true} { // two states are always in detailed balance
		spectrum := spectrumtest.Fit(t, msm.New(), task.Series{Data: levels, Channels: 1}, task.Params{"states": 4, "reversible": reversible})
		if _, distance := spectrumtest.Nearest(spectrum, 20.0/30+10.0/19-1); distance > 1e-8 || len(spectrum.Eigenvalues) != 2 {
			t.Errorf("got %v", spectrum.Eigenvalues)
		}
		if want := []string{"kept the 2 of 4 states that lead to one another, with 49 of 51 transitions"}; !slices.Equal(spectrum.Notes, want) {
			t.Errorf("got the notes %q", spectrum.Notes)
		}
	}
}

func TestReversibleEstimateKeepsTheRealPart(t *testing.T) {
	got := spectrumtest.Fit(t, msm.New(), spectrumtest.Chain(20000, 0), task.Params{"reversible": true}).Eigenvalues
	for _, value := range got[1:] {
		if imag(value) != 0 || math.Abs(real(value-spectrumtest.ChainEigenvalue)) > 0.02 {
			t.Errorf("got %v", got)
		}
	}
}

func BenchmarkSpectrum(b *testing.B) {
	spectrumtest.Benchmark(b, msm.New(), nil)
}
