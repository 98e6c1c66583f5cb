package system

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestScoreSpectrum(t *testing.T) {
	scores := func(sum, matched, leading, spurious, count float64) map[string]float64 {
		return map[string]float64{
			"eig_error": sum / 2, "eig_error_sum": sum, "eig_error_matched": matched / 2,
			"eig_error_leading": leading, "eig_spurious": spurious, "eig_count": count,
		}
	}
	for name, c := range map[string]struct {
		estimate, reference []complex128
		want                map[string]float64
	}{
		"exact":             {[]complex128{1i, 5, 1}, []complex128{1, 1i}, scores(0, 0, 0, 1, 3)},
		"shared neighbour":  {[]complex128{0.95, 0.5}, []complex128{1, 0.9}, scores(0.1, 0.45, 0.05, 0, 2)},
		"too few":           {[]complex128{1}, []complex128{1, 0.9}, scores(0.1, 0.9, 0.9, 0, 1)},
		"too few, far away": {[]complex128{-1}, []complex128{1, 0.9}, scores(3.9, 3.9, 1.9, 1, 1)},
		"no reference":      {[]complex128{0.5, 2i}, nil, map[string]float64{"eig_count": 2, "spectral_radius": 2}},
	} {
		got, err := ScoreSpectrum(c.estimate, c.reference)
		if diff := cmp.Diff(c.want, got, cmpopts.EquateApprox(0, 1e-12)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestScoreSpectrumRefusesWhatCannotBeAveraged(t *testing.T) {
	for _, estimate := range [][]complex128{nil, {1, cmplx.NaN()}, {complex(0, math.NaN()), 1}, {cmplx.Inf()}, {1e308, 1e308}} {
		for _, reference := range [][]complex128{nil, {1, 1i}} {
			if got, err := ScoreSpectrum(estimate, reference); err == nil {
				t.Errorf("%v scored %v", estimate, got)
			}
		}
	}
}

func ExampleScoreSpectrum() {
	metrics, _ := ScoreSpectrum([]complex128{0.9, 0.7i}, []complex128{1, 1i})
	fmt.Printf("%.2f\n", metrics["eig_error"])
	// Output: 0.20
}
