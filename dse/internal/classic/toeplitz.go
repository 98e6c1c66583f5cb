package classic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// levinson returns the reflections of an autocovariance, and shows visit the
// predictor of each order from 0 with the variance that it leaves. It stops
// early where rounding has made the autocovariance indefinite.
func levinson(autocovariance []float64, visit func(p *predictor, variance float64)) (reflections []float64) {
	p, variance := newPredictor(len(autocovariance)), autocovariance[0]
	for {
		visit(&p, variance)
		if p.order+1 == len(autocovariance) {
			return reflections
		}
		k := (autocovariance[p.order+1] - p.predict(autocovariance[1:p.order+1])) / variance
		if !(math.Abs(k) < 1) {
			return reflections
		}
		if math.Abs(k) < 1e-30 { // arithmetic on subnormal numbers is slow
			k = 0
		}
		p.grow(k)
		reflections, variance = append(reflections, k), variance*(1-k*k)
	}
}

// gaussianLoss returns the negative log likelihood of x, less its constant,
// under a stationary Gaussian process of mean zero, and its derivative by the
// autocovariance at each lag. The loss is infinite if there is no such process.
func gaussianLoss(x, autocovariance []float64) (loss float64, gradient []float64) {
	// With T the covariance matrix, solved becomes T⁻¹x.
	n := len(x)
	solved := make([]float64, n)
	var weights []float64
	var left float64
	reflections := levinson(autocovariance, func(p *predictor, variance float64) {
		surprise := x[p.order] - p.predict(x[:p.order])
		loss += (math.Log(variance) + surprise*surprise/variance) / 2
		weights, left = p.weights(), variance
		floats.AddScaled(solved[:p.order], -surprise/variance, weights)
		solved[p.order] += surprise / variance
	})
	gradient = make([]float64, n)
	if len(reflections) < n-1 || math.IsNaN(loss) {
		return math.Inf(1), gradient
	}
	// By Gohberg and Semencul's formula, the sums along the diagonals of T⁻¹
	// follow from the last prediction's error filter.
	filter, ramped := slices.Concat(weights, []float64{-1}), make([]float64, n)
	slices.Reverse(filter)
	for lag := range n {
		ramped[lag] = float64(n-2*lag) * filter[lag]
	}
	for lag := range n {
		diagonal := floats.Dot(ramped[:n-lag], filter[lag:]) - float64(lag)*floats.Dot(filter[:n-lag], filter[lag:])
		gradient[lag] = diagonal/left - floats.Dot(solved[:n-lag], solved[lag:])
	}
	gradient[0] /= 2
	return loss, gradient
}
