package system

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

// largestEigenvalue keeps every sum of squared distances finite.
const largestEigenvalue = 1e100

// ScoreSpectrum compares estimated eigenvalues with a reference:
//
//   - eig_error is the mean, over the reference, of the distance to the nearest
//     estimate, and eig_error_sum the sum.
//   - eig_error_matched is the mean distance when each estimate may serve only
//     one reference eigenvalue. One that is left without a partner counts as
//     estimated by 0, and never as less than its distance to the nearest estimate.
//   - eig_count is the number of estimates.
//
// Without a reference it gives eig_count and spectral_radius, the largest
// modulus. An estimate that is empty or not finite is an error.
func ScoreSpectrum(estimate, reference []complex128) (map[string]float64, error) {
	if len(estimate) == 0 {
		return nil, errors.New("the method returned no eigenvalues")
	}
	radius := 0.0
	for j, value := range estimate {
		radius = max(radius, cmplx.Abs(value))
		if !(radius <= largestEigenvalue) {
			return nil, fmt.Errorf("eigenvalue %d of %d is NaN, infinite or beyond %g: %v", j+1, len(estimate), largestEigenvalue, value)
		}
	}
	count := float64(len(estimate))
	if len(reference) == 0 {
		return map[string]float64{"eig_count": count, "spectral_radius": radius}, nil
	}

	columns := max(len(estimate), len(reference))
	costs := make([]float64, len(reference)*columns)
	var sum, matched float64
	for i, want := range reference {
		row, nearest := costs[i*columns:][:columns], math.Inf(1)
		for j, value := range estimate {
			row[j] = cmplx.Abs(value - want)
			nearest = min(nearest, row[j])
		}
		for j := len(estimate); j < columns; j++ {
			row[j] = max(nearest, cmplx.Abs(want))
		}
		sum += nearest
	}
	cost := func(i, j int) float64 { return costs[i*columns+j] }
	for i, j := range linalg.Assign(len(reference), columns, cost) {
		matched += cost(i, j)
	}
	return map[string]float64{
		"eig_error":         sum / float64(len(reference)),
		"eig_error_sum":     sum,
		"eig_error_matched": matched / float64(len(reference)),
		"eig_count":         count,
	}, nil
}
