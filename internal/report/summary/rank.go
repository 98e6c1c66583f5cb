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

// rank finds the best estimate and tests the pairs. values returns an
// estimate's cells, which line up by point and trial.
func (r *Row) rank(direction task.Direction, values func(estimate int) []float64) {
	// A loss is a mean with the sign that makes lower better.
	sign := 1.0
	if direction == task.HigherIsBetter {
		sign = -1
	}
	loss := func(estimate int) float64 { return sign * r.Estimates[estimate].Mean }
	var candidates []int
	best := -1
	for i, e := range r.Estimates {
		if e.N == 0 || e.Gaps {
			continue
		}
		candidates = append(candidates, i)
		if best < 0 || loss(i) < loss(best) {
			best = i
		}
	}
	if len(candidates) < 2 {
		return
	}
	r.test(candidates, best, values)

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
		r.Estimates[i].Best = r.Estimates[i].Mean == r.Estimates[best].Mean
		r.Estimates[i].Bold = tested && (i == best || loss(i) < cutoff)
	}
}

func (r *Row) test(candidates []int, best int, values func(estimate int) []float64) {
	var differences, family []float64
	pair := func(a, b int) {
		differences = differences[:0]
		second := values(b)
		for i, first := range values(a) {
			if d := first - second[i]; !math.IsNaN(d) {
				differences = append(differences, d)
			}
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
