package kernelrrr

import "math"

const (
	// The floor keeps products of two values from being denormal, and slow.
	leastExponent = -80
	tableSteps    = 32
)

// table holds exp(−i/tableSteps).
var table = func() (t [1 - leastExponent*tableSteps]float64) {
	for i := range t {
		t[i] = math.Exp(-float64(i) / tableSteps)
	}
	return t
}()

// exponentiate replaces each x ≤ 0 by exp(x), to a few units in the last place.
// With math.Exp, a third of a fit's time would go here.
func exponentiate(values []float64) {
	for i, x := range values {
		if !(x > leastExponent) {
			x = leastExponent
		}
		step := max(0, int(0.5-x*tableSteps))
		r := x + float64(step)/tableSteps
		square := r * r
		values[i] = table[step] * (1 + r + square*(1.0/2+r*(1.0/6)+square*(1.0/24+r*(1.0/120)+square*(1.0/720))))
	}
}
