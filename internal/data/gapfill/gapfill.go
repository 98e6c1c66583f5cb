// Package gapfill replaces the missing values of a series by what a straight trend
// and an autoregression, fitted to each channel, expect of them. Unlike a line drawn
// across a gap, that carries on the channel's cycles.
//
// Sweeps store results that depend on these bits, so products are rounded before they
// are added, which keeps processors from fusing the two.
package gapfill

import (
	"math"
	"slices"
)

const (
	// rounds is how often the model and the missing values are estimated from each other.
	rounds = 8
	// The order is at most maxOrder, and less where a round over all channels would
	// take more than about budget multiplications, but never for that reason below minOrder.
	minOrder, maxOrder = 8, 400
	budget             = 2e8
)

// Fill replaces each NaN in frames of so many channels. The first known frames are
// filled from one another, on both sides of a gap. Each later value is predicted from
// earlier frames only, and has no effect on them.
func Fill(data []float64, channels, known int) {
	values := make([]float64, len(data)/channels)
	for channel := range channels {
		for t := range values {
			values[t] = data[t*channels+channel]
		}
		if !slices.ContainsFunc(values, math.IsNaN) {
			continue
		}
		fillChannel(values, known, budget/float64(channels))
		for t, value := range values {
			if at := t*channels + channel; math.IsNaN(data[at]) {
				data[at] = value
			}
		}
	}
}

func fillChannel(x []float64, known int, work float64) {
	// Scaling keeps squares from overflowing.
	scale := math.SmallestNonzeroFloat64
	var missing []int
	for t, value := range x[:known] {
		if math.IsNaN(value) {
			missing = append(missing, t)
		} else {
			scale = max(scale, math.Abs(value))
		}
	}
	if scale == math.SmallestNonzeroFloat64 {
		scale = 1
	}
	for t := range x {
		x[t] /= scale
	}
	trend := fitLine(x[:known])
	for t := range x {
		x[t] -= trend(t)
	}

	observed := known - len(missing)
	affordable := min(work/float64(4*known+1), math.Sqrt(work/float64(len(missing)+1)))
	order := min(observed/4, maxOrder, max(int(affordable), minOrder))
	bridge(x[:known])
	filter := burg(x[:known], order, observed)
	for round := 0; round < rounds && len(missing) > 0; round++ {
		interpolate(x[:known], missing, filter)
		filter = burg(x[:known], order, observed)
	}
	for t := known; t < len(x); t++ {
		if math.IsNaN(x[t]) {
			x[t] = 0
			for lag := 1; lag < len(filter); lag++ {
				x[t] -= float64(filter[lag] * x[t-lag])
			}
		}
	}
	for t := range x {
		x[t] = max(-math.MaxFloat64, min((x[t]+trend(t))*scale, math.MaxFloat64))
		if math.IsNaN(x[t]) {
			x[t] = 0
		}
	}
}

// fitLine returns the least-squares line through the values that are not NaN.
func fitLine(x []float64) func(t int) float64 {
	var count, meanT, meanX, covariance, variance float64
	for t, value := range x {
		if !math.IsNaN(value) {
			count, meanT, meanX = count+1, meanT+float64(t), meanX+value
		}
	}
	meanT, meanX = meanT/max(count, 1), meanX/max(count, 1)
	for t, value := range x {
		if offset := float64(t) - meanT; !math.IsNaN(value) {
			covariance += float64(offset * (value - meanX))
			variance += float64(offset * offset)
		}
	}
	slope := covariance / max(variance, 0.5)
	return func(t int) float64 { return meanX + float64(slope*(float64(t)-meanT)) }
}

// bridge makes the first guess: a straight line across a short gap, which fades to
// zero inside a long one.
func bridge(x []float64) {
	const reach = 8
	for start := 0; start < len(x); start++ {
		end := start
		for end < len(x) && math.IsNaN(x[end]) {
			end++
		}
		span := float64(min(end-start+1, reach))
		for t := start; t < end; t++ {
			x[t] = 0
			if start > 0 {
				x[t] += float64(x[start-1] * max(0, 1-float64(t-start+1)/span))
			}
			if end < len(x) {
				x[t] += float64(x[end] * max(0, 1-float64(end-t)/span))
			}
		}
		start = end
	}
}
