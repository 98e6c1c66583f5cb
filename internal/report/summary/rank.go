package summary

import (
	"math"

	"github.com/dsweep/dsweep/task"
)

// Alpha is the level at which a row's tests, together, call a difference real.
const Alpha = 0.05

// Beyond this many columns, only the pairs that hold the best are tested.
const allPairsLimit = 20

// Test is a paired t-test on the trials that two estimates of a row share.
type Test struct {
	// A and B index the row's estimates.
	A, B int
	N    int
	// Difference is the mean of A minus B.
	Difference float64
	// Holm is P adjusted for all the row's tests.
	P, Holm float64
}

// lossSign is the factor that makes lower better.
func lossSign(direction task.Direction) float64 {
	if direction == task.HigherIsBetter {
		return -1
	}
	return 1
}

// candidates lists the estimates that can be ranked, and finds the best by a statistic.
func (r *Row) candidates(direction task.Direction, statistic func(Estimate) float64) (candidates []int, best int) {
	sign := lossSign(direction)
	for i, e := range r.Estimates {
		if e.N == 0 || e.Gaps {
			continue
		}
		if candidates == nil || sign*statistic(e) < sign*statistic(r.Estimates[best]) {
			best = i
		}
		candidates = append(candidates, i)
	}
	return candidates, best
}

// rank tests the raw differences of all pairs. Only CSV and JSON hold the
// outcome, in fields that programs rely on; tables follow [Row.compare].
func (r *Row) rank(direction task.Direction, samples []sample) {
	sign := lossSign(direction)
	loss := func(estimate int) float64 { return sign * r.Estimates[estimate].Mean }
	candidates, best := r.candidates(direction, func(e Estimate) float64 { return e.Mean })
	if len(candidates) < 2 {
		return
	}
	r.test(candidates, best, samples)

	tested := false
	// cutoff is the lowest loss that a test shows to be worse than the best. Nothing
	// from there on is bold, not even a method too erratic to fail its own test.
	cutoff := math.Inf(1)
	for _, test := range r.Tests {
		other, excess := test.A, sign*test.Difference
		if test.A == best {
			other, excess = test.B, -excess
		} else if test.B != best {
			continue
		}
		tested = true
		r.Estimates[other].P = test.Holm
		// Where trials are missing, the best mean may lose on the shared ones.
		if test.Holm < Alpha && excess > 0 {
			cutoff = min(cutoff, loss(other))
		}
	}
	for _, i := range candidates {
		r.Estimates[i].Bold = tested && (i == best || loss(i) < cutoff)
	}
}

func (r *Row) test(candidates []int, best int, samples []sample) {
	var differences, family []float64
	pair := func(a, b int) {
		differences = differences[:0]
		for x, y := range samples[a].pairs(samples[b]) {
			differences = append(differences, x-y)
		}
		if mean, p := PairedT(differences); !math.IsNaN(p) {
			r.Tests = append(r.Tests, Test{A: a, B: b, N: len(differences), Difference: mean, P: p})
			family = append(family, p)
		}
	}
	for i, a := range candidates {
		if len(candidates) <= allPairsLimit {
			for _, b := range candidates[i+1:] {
				pair(a, b)
			}
		} else if a != best {
			pair(a, best)
		}
	}
	for i, adjusted := range Holm(family) {
		r.Tests[i].Holm = adjusted
	}
}
