package summary

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Confidence is the level of every interval.
const Confidence = 0.95

// Resample fills means with the means of bootstrap resamples. The sample seeds
// the generator, so the same values always give the same interval, and
// different samples are resampled independently.
func Resample(means, sample []float64) {
	var seed uint64
	for _, x := range sample {
		seed = bits.RotateLeft64(seed^math.Float64bits(x), 27) * 0x9e3779b97f4a7c15
	}
	n := uint64(len(sample))
	source := rand.NewPCG(seed, n)
	origin := sample[0]
	shares := make([]float64, n)
	for i, x := range sample {
		shares[i] = (x - origin) / float64(n)
	}
	for r := range means {
		sum := 0.0
		for range n {
			i, _ := bits.Mul64(source.Uint64(), n)
			sum += shares[i]
		}
		means[r] = origin + sum
	}
}

// Interval returns the percentile interval of resampled means, which it sorts.
func Interval(means []float64) (low, high float64) {
	slices.Sort(means)
	return quantile(means, (1-Confidence)/2), quantile(means, (1+Confidence)/2)
}

func quantile(sorted []float64, q float64) float64 {
	whole, fraction := math.Modf(q * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	return below + float64(fraction*(above-below))
}
