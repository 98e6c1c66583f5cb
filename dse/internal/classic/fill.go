package classic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Fill returns the end of x that models are fitted to, with each NaN replaced:
// by the seasons, plus a straight line between what they leave on either side.
// It returns nil if there is no value at all.
func Fill(x []float64, seasons []Season) []float64 {
	if x = trimmed(x); len(x) == 0 {
		return nil
	}
	filled := slices.Clone(recent(interpolated(x), LongestMemory))
	if x = recent(x, LongestMemory); len(seasons) == 0 || !floats.HasNaN(x) {
		return filled
	}
	low, high := floats.Min(filled), floats.Max(filled)
	// Each round measures the seasons on a better filling.
	for range 5 {
		rest := detrended(filled)
		for _, season := range seasons {
			subtractCycle(rest, season.Period, season.harmonics(len(x)))
		}
		pattern := floats.SubTo(rest, filled, rest)
		for t, left := range interpolated(floats.SubTo(make([]float64, len(x)), x, pattern)) {
			if math.IsNaN(x[t]) {
				filled[t] = max(low, min(pattern[t]+left, high))
			}
		}
	}
	return filled
}

// trimmed returns x without the NaNs at its ends.
func trimmed(x []float64) []float64 {
	for len(x) > 0 && math.IsNaN(x[0]) {
		x = x[1:]
	}
	for len(x) > 0 && math.IsNaN(x[len(x)-1]) {
		x = x[:len(x)-1]
	}
	return x
}

// interpolated returns x with straight lines across its NaNs. Its last value
// must be known.
func interpolated(x []float64) []float64 {
	x = slices.Clone(x)
	known := -1
	for t, value := range x {
		if math.IsNaN(value) {
			continue
		}
		for i := known + 1; i < t; i++ {
			if x[i] = value; known >= 0 {
				x[i] += (x[known] - value) * float64(t-i) / float64(t-known)
			}
		}
		known = t
	}
	return x
}
