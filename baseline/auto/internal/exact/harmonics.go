package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// highestMultiple bounds the harmonics that are tied to their fundamental directly.
const highestMultiple = 12

// Lock uses that products of eigenfunctions are eigenfunctions. Where a steady cycle's
// angle is, within its error, the sum of two others or a multiple of one, it is made
// exactly so, and weak harmonics gain the precision of strong ones.
func (m Model) Lock() Model {
	terms := slices.Clone(m.Terms)
	var steady []int
	for j, term := range terms {
		if term.steady && term.Turns {
			steady = append(steady, j)
		}
	}
	if len(steady) < 2 {
		return m
	}
	slices.SortStableFunc(steady, func(a, b int) int {
		return int(math.Copysign(1, terms[a].AngleError-terms[b].AngleError))
	})
	n := len(steady)
	angles, covariance := mat.NewVecDense(n, nil), mat.NewDense(n, n, nil)
	for i, j := range steady {
		angles.SetVec(i, terms[j].Angle)
		covariance.Set(i, i, terms[j].AngleError*terms[j].AngleError)
	}
	// tie conditions the angles on a relation that the last of three has with the others.
	tie := func(index [3]int, factor [3]float64) bool {
		var miss, variance float64
		for p, i := range index {
			miss += factor[p] * angles.AtVec(i)
			for q, k := range index {
				variance += factor[p] * factor[q] * covariance.At(i, k)
			}
		}
		// A relation that is vague would be met by chance.
		if !(miss*miss < beyondChance*beyondChance*variance) || math.Sqrt(variance) > 0.02*angles.AtVec(0) {
			return false
		}
		gain := mat.NewVecDense(n, nil)
		for p, i := range index {
			gain.AddScaledVec(gain, factor[p], covariance.RowView(i))
		}
		angles.AddScaledVec(angles, -miss/variance, gain)
		covariance.RankOne(covariance, -1/variance, gain, gain)
		return true
	}
	for c := 1; c < n; c++ {
		tieToEarlier(c, angles, tie)
	}
	for i, j := range steady {
		terms[j].Angle, terms[j].AngleError = angles.AtVec(i), math.Sqrt(max(0, covariance.At(i, i)))
	}
	m.Terms = terms
	return m
}

// tieToEarlier tries the relations of angle c with more precise ones, until one holds.
func tieToEarlier(c int, angles *mat.VecDense, tie func([3]int, [3]float64) bool) {
	for a := range c {
		ratio := angles.AtVec(c) / angles.AtVec(a)
		if k := math.Round(ratio); k >= 2 && k <= highestMultiple && tie([3]int{a, a, c}, [3]float64{k, 0, -1}) {
			return
		}
		if k := math.Round(1 / ratio); k >= 2 && k <= highestMultiple && tie([3]int{a, a, c}, [3]float64{1, 0, -k}) {
			return
		}
		for b := range a {
			for _, factor := range [][3]float64{{1, 1, -1}, {1, -1, -1}, {-1, 1, -1}} {
				if tie([3]int{a, b, c}, factor) {
					return
				}
			}
		}
	}
}

// Hidden returns the even harmonics of the strongest cycle, if it shows only odd ones. A
// symmetry hides them from the channels, but the channels' squares have them.
func (m Model) Hidden(length int) []Term {
	bin := 2 * math.Pi / float64(length)
	lasting := m.Without(func(t Term) bool { return !t.Turns || math.Abs(t.Decay) > bin/2 }).Terms
	if len(lasting) == 0 {
		return nil
	}
	base := lasting[0]
	shown := func(k float64) bool {
		return slices.ContainsFunc(lasting, func(t Term) bool {
			return math.Abs(t.Angle-k*base.Angle) < bin/20+beyondChance*(t.AngleError+k*base.AngleError)
		})
	}
	if shown(2) || !shown(3) {
		return nil
	}
	var hidden []Term
	for k := 2.0; k*base.Angle < math.Pi && shown(k-1) && !shown(k); k += 2 {
		hidden = append(hidden, Term{
			Decay: base.Decay, Angle: k * base.Angle, DecayError: k * base.DecayError, AngleError: k * base.AngleError, Turns: true,
		})
	}
	return hidden
}
