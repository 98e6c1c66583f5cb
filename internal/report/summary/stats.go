package summary

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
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
	return mean, tTail(mean/sd*math.Sqrt(n), n-1)
}

// tTail returns the two-sided p-value of a t statistic.
func tTail(t, freedom float64) float64 {
	return mathext.RegIncBeta(freedom/2, 0.5, freedom/(freedom+float64(t*t)))
}

// tCritical returns the half width of a t interval, in standard errors.
func tCritical(freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1 + Confidence) / 2)
}

// trimmedShare is how much of a sample is set aside at each end, with medians.
const trimmedShare = 0.2

// trimmed sorts a sample and returns its trimmed mean, how many values that keeps,
// and the sd with which those give Yuen's t-test. It overwrites the sample's ends.
func trimmed(sample []float64) (mean, sd float64, kept int) {
	slices.Sort(sample)
	n, cut := len(sample), int(trimmedShare*float64(len(sample)))
	kept = n - 2*cut
	mean, _ = MeanSD(sample[cut : n-cut])
	for i := range cut {
		sample[i], sample[n-1-i] = sample[cut], sample[n-1-cut]
	}
	_, sd = MeanSD(sample)
	if cut > 0 {
		// Yuen divides by kept − 1, which gives 6% of false findings at 5 or 10 trials.
		sd *= math.Sqrt(float64(n-1) / float64(kept-2))
	}
	return mean, sd, kept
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
