package summary

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

// The expected values in this file are those of SciPy 1.10.1.
var (
	a = []float64{.016, .021, .013, .034, .018, .012, .027, .015, .061, .019}
	b = []float64{.019, .027, .012, .041, .025, .018, .026, .022, .070, .021}
	c = []float64{.050, .048, .052, .047, .055, .049, .051, .046, .053, .050}
)

func less(x, y []float64) []float64 {
	return floats.SubTo(make([]float64, len(x)), x, y)
}

func TestMeanSD(t *testing.T) {
	nan := math.NaN()
	for name, test := range map[string]struct {
		sample   []float64
		mean, sd float64
	}{
		"skewed":   {a, 0.0236, 0.014743736900045993},
		"empty":    {nil, nan, nan},
		"single":   {[]float64{3}, 3, nan},
		"constant": {[]float64{.1, .1, .1}, .1, 0},
		"zeros":    {[]float64{0, 0}, 0, 0},
		"huge":     {[]float64{1e308, 1.5e308}, 1.25e308, 0.25e308 * math.Sqrt2},
		"tiny":     {[]float64{1e-300, 3e-300}, 2e-300, 1e-300 * math.Sqrt2},
	} {
		mean, sd := MeanSD(test.sample)
		for _, pair := range [][2]float64{{mean, test.mean}, {sd, test.sd}} {
			if !scalar.Same(pair[0], pair[1]) && !(math.Abs(pair[0]/pair[1]-1) < 1e-14) {
				t.Errorf("%s: got %v ± %v, want %v ± %v", name, mean, sd, test.mean, test.sd)
			}
		}
	}
}

func TestPairedTAgreesWithSciPy(t *testing.T) {
	raised, reversed := slices.Clone(c), slices.Clone(c)
	floats.AddConst(1, raised)
	slices.Reverse(reversed)
	for i, test := range []struct {
		differences []float64
		p           float64
	}{
		{less(a, b), 0.0029957774513988357},
		{less(a, c), 0.00024650622670142333},
		{less(b, c), 0.002082807046736029},
		{less(a[:2], b[:2]), 0.20483276469913345},
		{less(a[:3], c[:3]), 0.010724962003738124},
		{less(raised, reversed), 3.2079483181466226e-22},
	} {
		if _, p := PairedT(test.differences); !(math.Abs(p/test.p-1) < 1e-10) {
			t.Errorf("case %d: p = %v, want %v", i, p, test.p)
		}
	}
}

func TestPairedTWithoutSpread(t *testing.T) {
	for _, test := range []struct {
		differences []float64
		p           float64
	}{{nil, math.NaN()}, {[]float64{0}, math.NaN()}, {[]float64{0, 0, 0}, 1}, {[]float64{.1, .1, .1}, 0}, {[]float64{-1, 1}, 1}} {
		if _, p := PairedT(test.differences); !scalar.Same(p, test.p) {
			t.Errorf("%v: p = %v, want %v", test.differences, p, test.p)
		}
	}
}

func TestHolmStepsDown(t *testing.T) {
	got := Holm([]float64{0.04, 0.01, 0.03, 0.7, 0.01, 0.6})
	if want := []float64{0.12, 0.06, 0.12, 1, 0.06, 1}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestIntervalAgreesWithSciPy(t *testing.T) {
	means := make([]float64, 100_000)
	Resample(means, a)
	first := slices.Clone(means)
	// These means lie on steps of 1e-4.
	if low, high := Interval(means); math.Abs(low-0.0165) > 1.5e-4 || math.Abs(high-0.0333) > 1.5e-4 {
		t.Errorf("got %v to %v, want 0.0165 to 0.0333", low, high)
	}
	if Resample(means, a); !slices.Equal(means, first) {
		t.Error("the same sample was resampled differently")
	}
}

func TestIntervalOfAConstant(t *testing.T) {
	means := make([]float64, 100)
	Resample(means, []float64{.1, .1, .1})
	if low, high := Interval(means); low != .1 || high != .1 {
		t.Errorf("got %v to %v", low, high)
	}
}
