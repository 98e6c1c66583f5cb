package summary

import (
	"math"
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
	// Difference is the mean of A less B.
	Difference float64
	// Holm is P adjusted for all the row's tests.
	P, Holm float64
}

// rank finds the best estimate and tests the pairs. values returns an
// estimate's cells, which line up by point and trial.
func (r *Row) rank(values func(estimate int) []float64) {
	var rivals []int
	best := -1
	for i, e := range r.Estimates {
		if e.N == 0 || e.Gaps {
			continue
		}
		rivals = append(rivals, i)
		if best < 0 || e.Mean < r.Estimates[best].Mean {
			best = i
		}
	}
	if len(rivals) < 2 {
		return
	}
	r.test(rivals, best, values)

	tested := false
	// An erratic method escapes the test however bad its mean. It is still not
	// marked above a better one that the test has ruled out.
	cutoff := math.Inf(1)
	for _, test := range r.Tests {
		other, excess := test.A, test.Difference
		if test.A == best {
			other, excess = test.B, -test.Difference
		} else if test.B != best {
			continue
		}
		tested = true
		r.Estimates[other].P = test.Holm
		// Where trials are missing, the lowest mean may lose on the shared ones.
		if test.Holm < Alpha && excess > 0 {
			cutoff = min(cutoff, r.Estimates[other].Mean)
		}
	}
	for _, i := range rivals {
		r.Estimates[i].Best = r.Estimates[i].Mean == r.Estimates[best].Mean
		r.Estimates[i].Bold = tested && (i == best || r.Estimates[i].Mean < cutoff)
	}
}

func (r *Row) test(rivals []int, best int, values func(estimate int) []float64) {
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
	for i, a := range rivals {
		if len(rivals) <= allPairsLimit {
			for _, b := range rivals[i+1:] {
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
