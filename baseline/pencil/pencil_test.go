package pencil_test

import (
	"slices"
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/spectrumtest"
	"github.com/dsweep/dsweep/baseline/pencil"
	"github.com/dsweep/dsweep/task"
)

func TestConforms(t *testing.T) {
	spectrumtest.Conforms(t, pencil.New())
}

func TestObservationNoiseLeavesNoBias(t *testing.T) {
	for _, stack := range []int{1, 3} {
		spectrum := spectrumtest.Fit(t, pencil.New(), spectrumtest.Chain(20000, 0.4), task.Params{"stack": stack})
		if _, distance := spectrumtest.Nearest(spectrum, spectrumtest.ChainEigenvalue); distance > 0.02 || len(spectrum.Eigenvalues) != 3 {
			t.Errorf("stack %d: got %v, want 1 and the pair %v", stack, spectrum.Eigenvalues, spectrumtest.ChainEigenvalue)
		}
	}
}

func TestStackingFindsAnOscillationInOneChannel(t *testing.T) {
	miss := func(stack int) float64 {
		_, distance := spectrumtest.Nearest(spectrumtest.Fit(t, pencil.New(), spectrumtest.Wave(3000, 1, false, 0.1), task.Params{"stack": stack}), spectrumtest.Turn)
		return distance
	}
	if single, stacked := miss(1), miss(3); single < 0.2 || stacked > 0.01 {
		t.Errorf("off by %.3f on single frames and %.3f on stacks", single, stacked)
	}
}

func TestWhiteNoiseHasOnlyTheConstantMode(t *testing.T) {
	noise := spectrumtest.Wave(3000, 1, false, 1e6)
	spectrum := spectrumtest.Fit(t, pencil.New(), noise, task.Params{"long_lag": true})
	if values, _, err := spectrum.Eigenfunctions(noise); !slices.Equal(spectrum.Eigenvalues, []complex128{1}) || err != nil || len(values) != 3000 {
		t.Errorf("got %v, %d values and %v", spectrum.Eigenvalues, len(values), err)
	}
	if got := spectrumtest.Fit(t, pencil.New(), noise, task.Params{"rank": 4}).Eigenvalues; len(got) != 5 {
		t.Errorf("rank 4 gave %v", got)
	}
}

func BenchmarkSpectrum(b *testing.B) {
	spectrumtest.Benchmark(b, pencil.New(), nil)
}
