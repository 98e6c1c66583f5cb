package system

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// The names of the spectrum metrics that other packages refer to.
const (
	MetricEigError        = "eig_error"
	MetricEigCount        = "eig_count"
	MetricEigErrorLeading = "eig_error_leading"
	MetricEigSpurious     = "eig_spurious"
)

var (
	eigError        = task.Metric{Name: MetricEigError, Title: "Eigenvalue error", Direction: task.LowerIsBetter, Default: true}
	eigErrorSum     = task.Metric{Name: "eig_error_sum", Title: "Summed eigenvalue error", Direction: task.LowerIsBetter}
	eigErrorMatched = task.Metric{Name: "eig_error_matched", Title: "One-to-one eigenvalue error", Direction: task.LowerIsBetter}
	eigErrorLeading = task.Metric{Name: MetricEigErrorLeading, Title: "Leading eigenvalue error", Direction: task.LowerIsBetter}
	eigSpurious     = task.Metric{Name: MetricEigSpurious, Title: "Spurious eigenvalues", Direction: task.LowerIsBetter}
	eigCount        = task.Metric{Name: MetricEigCount, Title: "Number of eigenvalues"}
	spectralRadius  = task.Metric{Name: "spectral_radius", Title: "Spectral radius"}
)

// SpectrumMetrics declares what [ScoreSpectrum] computes, the main metric first.
func SpectrumMetrics() []task.Metric {
	return []task.Metric{eigError, eigErrorSum, eigErrorMatched, eigCount, spectralRadius, eigErrorLeading, eigSpurious}
}

// largestEigenvalue keeps every sum of squared distances finite.
const largestEigenvalue = 1e100

// ScoreSpectrum is [Truth.Score] when the reference and 1 are the only true eigenvalues.
// To score as a sweep does, use [System.Truth].
func ScoreSpectrum(estimate, reference []complex128) (map[string]float64, error) {
	return Truth{Reference: reference}.Score(estimate)
}

// Score compares estimated eigenvalues with the reference:
//
//   - eig_error is the mean, over the reference, of the distance to the nearest
//     estimate, and eig_error_sum the sum.
//   - eig_error_matched is the mean distance when each estimate may serve only
//     one reference eigenvalue. One that is left without a partner counts as
//     estimated by 0, and never as less than its distance to the nearest estimate.
//   - eig_error_leading drops the constant mode from both sides, and matches the k
//     reference eigenvalues one to one with the k estimates of largest modulus, a missing
//     one counting as 0. If the whole reference has modulus 1, any estimate may match.
//   - eig_spurious counts the estimates that [Truth.Spurious] marks.
//   - eig_count is the number of estimates.
//
// Without a reference it gives eig_count and spectral_radius, the largest
// modulus. An estimate that is empty or not finite is an error.
func (t Truth) Score(estimate []complex128) (map[string]float64, error) {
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
	count, reference := float64(len(estimate)), t.Reference
	if len(reference) == 0 {
		return map[string]float64{eigCount.Name: count, spectralRadius.Name: radius}, nil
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
	spurious := 0.0
	for _, counted := range t.Spurious(estimate) {
		if counted {
			spurious++
		}
	}
	return map[string]float64{
		eigError.Name:        sum / float64(len(reference)),
		eigErrorSum.Name:     sum,
		eigErrorMatched.Name: matched / float64(len(reference)),
		eigErrorLeading.Name: t.leadingError(estimate),
		eigSpurious.Name:     spurious,
		eigCount.Name:        count,
	}, nil
}
