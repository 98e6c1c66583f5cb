package classic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Autoregression fits x by Burg's method, with up to lags lags.
func Autoregression(x []float64, lags int, log bool) *Model {
	m, x := newModel(KindAutoregression, x, log)
	var variance float64
	m.Reflections, variance = burg(x, lags)
	m.guessNoise(variance)
	return m
}

// Changes fits an autoregression to the changes of x, about their mean.
func Changes(x []float64, lags int, log bool) *Model {
	m, x := newModel(KindChanges, x, log)
	x = changes(x, 1)
	m.Drift = stat.Mean(x, nil)
	floats.AddConst(-m.Drift, x)
	reflections, variance := burg(x, lags)
	m.setChanges(reflections, meanSquare(x))
	m.guessNoise(variance)
	return m
}

// guessNoise takes for measurement noise the share of a surprise that does not
// carry over to the next value.
func (m *Model) guessNoise(variance float64) {
	p := predictorOf(m.Reflections)
	m.Noise = variance * max(0, 1-math.Abs(p.predict([]float64{1})))
}

func predictorOf(reflections []float64) predictor {
	p := newPredictor(len(reflections))
	for _, k := range reflections {
		p.grow(k)
	}
	return p
}

// burg returns the reflections of x up to the order that the corrected AIC
// chooses, and the variance that they leave.
func burg(x []float64, lags int) (reflections []float64, left float64) {
	forward, backward := slices.Clone(x), slices.Clone(x)
	n, variance := float64(len(x)), meanSquare(x)
	best, order, left := n*math.Log(variance), 0, variance
	// Below the floor there is only rounding to fit.
	for floor := 1e-14 * variance; len(reflections) < min(lags, len(x)/3) && variance > floor; {
		forward, backward = forward[1:], backward[:len(backward)-1]
		energy := floats.Dot(forward, forward) + floats.Dot(backward, backward)
		if energy == 0 {
			break
		}
		const largest = 1 - 1e-15 // 1 itself stands for a unit root
		k := max(-largest, min(2*floats.Dot(forward, backward)/energy, largest))
		for i, f := range forward {
			forward[i], backward[i] = f-k*backward[i], backward[i]-k*f
		}
		reflections, variance = append(reflections, k), variance*(1-k*k)
		p := float64(len(reflections))
		if aic := n*math.Log(variance) + 2*p*n/(n-p-1); aic < best {
			best, order, left = aic, len(reflections), variance
		}
	}
	return reflections[:order], left
}
