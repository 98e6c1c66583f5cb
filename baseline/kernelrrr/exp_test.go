package kernelrrr

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestExponentiateAgreesWithMath(t *testing.T) {
	xs := append(floats.Span(make([]float64, 100003), -90, 0), 1e-13, math.Inf(-1))
	values := slices.Clone(xs)
	exponentiate(values)
	for i, x := range xs {
		if want := math.Exp(max(x, leastExponent)); math.Abs(values[i]/want-1) > 2e-15 {
			t.Fatalf("exp(%v) = %v, want %v", x, values[i], want)
		}
	}
}
