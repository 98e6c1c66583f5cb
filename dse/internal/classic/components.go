package classic

import "math"

// component is one independent part of a structural model. Its first parameter
// is the logarithm of its variance.
type component struct {
	// start is where the search begins, and the centre of a Gaussian prior with
	// the standard deviations in spread.
	start, spread []float64
	// variogram returns, for the other parameters and a variance of 1, half the
	// mean square change over a lag.
	variogram func(params []float64) func(lag float64) float64
}

// vague is the prior's spread for the logarithm of a variance.
const vague = 2.5

// noise is new at every step.
func noise(variance float64) component {
	return component{[]float64{math.Log(variance)}, []float64{vague}, func([]float64) func(float64) float64 {
		return func(lag float64) float64 { return min(lag, 1) }
	}}
}

// walk is a level that takes a random step at every step.
func walk(variance float64) component {
	return component{[]float64{math.Log(variance)}, []float64{vague}, func([]float64) func(float64) float64 {
		return func(lag float64) float64 { return lag / 2 }
	}}
}

// line is a straight trend of unknown slope.
func line(variance float64) component {
	return component{[]float64{math.Log(variance)}, []float64{vague}, func([]float64) func(float64) float64 {
		return func(lag float64) float64 { return lag * lag / 2 }
	}}
}

// excursion is a departure that fades over some steps.
func excursion(variance, steps float64) component {
	return component{[]float64{math.Log(variance), math.Log(steps)}, []float64{vague, 1.5}, func(p []float64) func(float64) float64 {
		rate := math.Exp(-p[0])
		return func(lag float64) float64 { return -math.Expm1(-rate * lag) }
	}}
}

// dampedTrend is a trend whose slope is an excursion.
func dampedTrend(variance, steps float64) component {
	return component{[]float64{math.Log(variance), math.Log(steps)}, []float64{vague, 1.5}, func(p []float64) func(float64) float64 {
		rate := math.Exp(-p[0])
		return func(lag float64) float64 { return (rate*lag + math.Expm1(-rate*lag)) / (rate * rate) }
	}}
}

// fixedSeason repeats exactly. Its period may move by a little of what length
// frames can resolve, unless it is exact.
func fixedSeason(variance float64, s Season, length int) component {
	c := component{start: []float64{math.Log(variance), 0}, spread: []float64{vague, 2}}
	if !s.Exact {
		c.start, c.spread = append(c.start, 0), append(c.spread, 5)
	}
	c.variogram = func(p []float64) func(float64) float64 {
		frequency := 1 / s.Period
		if !s.Exact {
			frequency += 0.02 * p[1] / float64(length)
		}
		correlation := periodic(frequency, p[0])
		return func(lag float64) float64 { return 1 - correlation(lag) }
	}
	return c
}

// changingSeason is a pattern that is forgotten over some cycles.
func changingSeason(variance float64, s Season, cycles float64) component {
	return component{[]float64{math.Log(variance), 0, math.Log(cycles)}, []float64{vague, 2, 1.5}, func(p []float64) func(float64) float64 {
		correlation, rate := periodic(1/s.Period, p[0]), math.Exp(-p[1])/s.Period
		return func(lag float64) float64 { return 1 - math.Exp(-rate*lag)*correlation(lag) }
	}}
}

// periodic returns the autocorrelation of a cycle in which each harmonic has a
// fixed share of the power of the one before. roughness is that share's logit.
func periodic(frequency, roughness float64) func(lag float64) float64 {
	rest := 1 / (1 + math.Exp(roughness))
	return func(lag float64) float64 {
		sin := math.Sin(math.Pi * frequency * lag)
		return rest * (rest - 2*sin*sin) / (rest*rest + 4*(1-rest)*sin*sin)
	}
}

// addChanges adds to dst the autocovariance of the component's changes, when
// every stride-th value is taken.
func (c component) addChanges(dst, params []float64, stride int) {
	variogram, variance := c.variogram(params[1:]), math.Exp(params[0])
	before, here := variogram(float64(stride)), 0.0
	for lag := range dst {
		after := variogram(float64((lag + 1) * stride))
		dst[lag] += variance * (before - 2*here + after)
		before, here = here, after
	}
}
