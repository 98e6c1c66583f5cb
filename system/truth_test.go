package system

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func TestLeadingError(t *testing.T) {
	type values = []complex128
	for name, c := range map[string]struct {
		estimate, reference values
		want                float64
	}{
		"constant in the estimate":      {values{1.001, 0.8, 0.6, 0.1}, values{0.8, 0.6}, 0},
		"constant on both sides":        {values{0.99, 0.8, 0.5}, values{0.8, 1, 0.6}, 0.05},
		"centred data keep a slow mode": {values{0.97, 0.6}, values{1, 0.98, 0.6}, 0.005},
		"the constant is no slow mode":  {values{1}, values{0.98}, 0.98},
		"only one constant":             {values{1, 1, 0.5}, values{0.5}, 0.5},
		"junk is no constant":           {values{0.7, -0.3}, values{-0.3}, 1},
		"junk displaces the truth":      {values{1, 0.8, 0.6, -0.9}, values{0.8, 0.6}, 0.75},
		"missing":                       {values{1, 0.8}, values{0.8, 0.6}, 0.3},
		"circle":                        {values{1, 2, -1.1, 0.9i, -0.9i}, values{1i, -1i}, 0.1},
		"circle, one to one":            {values{1, 1i}, values{1, 1i, -1i}, 0.5},
		"circle, four decimals":         {values{2, 0.7071 + 0.7071i}, values{0.7071 + 0.7071i}, 0},
		"nothing but the constant":      {values{0.95}, values{1}, 0.05},
	} {
		got, err := ScoreSpectrum(c.estimate, c.reference)
		if err != nil || math.Abs(got[MetricEigErrorLeading]-c.want) > 1e-12 {
			t.Errorf("%s: got %v, %v, want %v", name, got[MetricEigErrorLeading], err, c.want)
		}
	}
}

func TestSpurious(t *testing.T) {
	truth := Truth{Reference: []complex128{0.8, 0.6}, Spectrum: []complex128{-0.5}}
	estimate := []complex128{1.05, 0.85, -0.58, 0.53i, 0.55i, 1.2, 0.8 + 0.11i}
	if got, want := truth.Spurious(estimate), []bool{false, false, false, false, true, true, true}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, err := truth.Score(estimate); err != nil || got[MetricEigSpurious] != 3 {
		t.Errorf("got %v, %v", got, err)
	}
	if slices.Contains(Truth{}.Spurious(estimate), true) {
		t.Error("an estimate is spurious without a reference")
	}
}

func TestUnscoredTrueEigenvaluesAreNotSpurious(t *testing.T) {
	for _, c := range []struct {
		System
		point task.Params
		// The eigenvalue is this power of the reference's with this index.
		index int
		power complex128
	}{
		{VanDerPol(), nil, harmonics + 1, 12},
		{StuartLandau(), task.Params{"noise": 0.001}, harmonics + 1, 12},
		{Linear(), nil, 4, 2},
		{Brusselator(), nil, 4, 12},
	} {
		truth := c.Truth(c.point)
		estimate := []complex128{cmplx.Pow(truth.Reference[c.index], c.power)}
		if truth.Spurious(estimate)[0] || !(Truth{Reference: truth.Reference}).Spurious(estimate)[0] {
			t.Errorf("%s: the longer list does not decide about %v", c.Name, estimate)
		}
	}
}

func TestAPerfectEstimateScoresZeroInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range append(processes(), VanDerPol(), StuartLandau(), Linear()) {
		truth := s.Truth(nil)
		without := slices.DeleteFunc(slices.Clone(truth.Reference), func(v complex128) bool { return v == 1 })
		for _, estimate := range [][]complex128{without, append(slices.Clone(without), 1, 0.01)} {
			rng.Shuffle(len(estimate), func(i, j int) { estimate[i], estimate[j] = estimate[j], estimate[i] })
			if got, err := truth.Score(estimate); err != nil || got[MetricEigErrorLeading] != 0 || got[MetricEigSpurious] != 0 {
				t.Errorf("%s: %v scored %v, %v", s.Name, estimate, got, err)
			}
		}
	}
}
