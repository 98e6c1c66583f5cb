package tuning

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"iter"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dsweep/dsweep/task"
)

// Size counts a space's settings. It is infinite if a range is of real numbers.
func Size(space []task.Range) float64 {
	size := 1.0
	for _, r := range space {
		switch {
		case r.Values != nil:
			size *= float64(len(r.Values))
		case r.Integer:
			size *= r.Max - r.Min + 1
		default:
			return math.Inf(1)
		}
	}
	return size
}

// All yields every setting of a finite space, the last range fastest.
func All(space []task.Range) iter.Seq[task.Params] {
	var grid task.Grid
	for _, r := range space {
		axis := task.Axis{Name: r.Name, Values: r.Values}
		for i := 0.0; r.Values == nil && i <= r.Max-r.Min; i++ {
			axis.Values = append(axis.Values, r.Min+i)
		}
		grid.Axes = append(grid.Axes, axis)
	}
	return func(yield func(task.Params) bool) {
		for p := 0; p < grid.Points() && yield(grid.Point(p)); p++ {
		}
	}
}

// Settings yields settings without end, and may repeat one. They follow a scrambled Halton
// sequence, of which every beginning covers the space evenly, so a larger budget extends a
// smaller one. The order of the ranges plays no part.
func Settings(space []task.Range, seed uint64) iter.Seq[task.Params] {
	space = slices.SortedFunc(slices.Values(space), func(a, b task.Range) int { return cmp.Compare(a.Name, b.Name) })
	sequences, base := make([]halton, len(space)), 1
	for i, r := range space {
		for base++; !big.NewInt(int64(base)).ProbablyPrime(0); base++ {
		}
		sequences[i] = newHalton(base, rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, seed, " ", r.Name)))))
	}
	return func(yield func(task.Params) bool) {
		for n := 0; ; n++ {
			setting := task.Params{}
			for i, r := range space {
				setting[r.Name] = ValueAt(r, sequences[i].at(n))
			}
			if !yield(setting) {
				return
			}
		}
	}
}

// halton holds a permutation of the digits for each place of a number in a prime base.
type halton [][]int

func newHalton(base int, random *rand.Rand) (h halton) {
	for reach := 1; reach < 1<<30; reach *= base {
		h = append(h, random.Perm(base))
	}
	return h
}

// at mirrors the permuted digits of n about the point, which gives a number in [0, 1).
func (h halton) at(n int) float64 {
	mirrored, reach := 0, 1
	for _, digits := range h {
		base := len(digits)
		mirrored, reach, n = mirrored*base+digits[n%base], reach*base, n/base
	}
	return float64(mirrored) / float64(reach)
}

// ValueAt returns the value at a fraction of a range.
func ValueAt(r task.Range, fraction float64) any {
	if r.Values != nil {
		return r.Values[int(fraction*float64(len(r.Values)))]
	}
	low, high := r.Min, r.Max
	if r.Integer { // The ends get a whole share too.
		low, high = low-0.5, high+0.5
	}
	// The conversions keep a machine with fused multiply-add to the same bits.
	value := float64((1-fraction)*low) + float64(fraction*high)
	if r.Log {
		value = math.Exp(float64((1-fraction)*math.Log(low)) + float64(fraction*math.Log(high)))
	}
	if r.Integer {
		value = math.Round(value)
	} else {
		// A few digits can be typed into a spec, and hide how a machine rounds Exp.
		digits := 3 + max(0, int(math.Log10(max(math.Abs(low), math.Abs(high))/(high-low))+0.5))
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	}
	return min(max(value, r.Min), r.Max) + 0 // Adding 0 turns -0 into 0.
}
