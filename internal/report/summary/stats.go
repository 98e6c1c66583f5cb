package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// MeanSD returns the mean and the sample standard deviation.
func MeanSD(sample []float64) (mean, sd float64) {
	if len(sample) == 0 {
		return math.NaN(), math.NaN()
	}
	// Scaling keeps the squares of a diverged run finite. By a power of two, it is exact.
	largest := 0.0
	for _, x := range sample {
		largest = max(largest, math.Abs(x))
	}
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, -max(exponent, -1000))
	n := float64(len(sample))
	// Subtracting the first value gives a constant sample an sd of exactly 0.
	origin := sample[0] * scale
	var offset, squares float64
	for _, x := range sample {
		offset += x*scale - origin
	}
	mean = origin + offset/n
	for _, x := range sample {
		deviation := x*scale - mean
		squares += float64(deviation * deviation) // the conversion forbids a fused multiply-add
	}
	return mean / scale, math.Sqrt(squares/(n-1)) / scale
}

// PairedT returns the mean of paired differences and the two-sided p-value of
// Student's t-test that it is zero.
func PairedT(differences []float64) (mean, p float64) {
	mean, sd := MeanSD(differences)
	switch {
	case math.IsNaN(sd):
		return mean, math.NaN()
	case mean == 0:
		return mean, 1
	case sd == 0:
		return mean, 0
	}
	n := float64(len(differences))
	t := mean / sd * math.Sqrt(n)
	return mean, mathext.RegIncBeta((n-1)/2, 0.5, (n-1)/(n-1+float64(t*t)))
}

// Holm adjusts a family of p-values by Holm's step-down method.
func Holm(p []float64) []float64 {
	order := make([]int, len(p))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	adjusted := make([]float64, len(p))
	running := 0.0
	for rank, i := range order {
		running = max(running, min(1, float64(len(p)-rank)*p[i]))
		adjusted[i] = running
	}
	return adjusted
}
