package system

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// Truth is what estimated eigenvalues are scored against. The zero Truth is that of data
// whose spectrum is not known.
type Truth struct {
	// Reference holds the eigenvalues that a method should find, with or without the 1 of
	// the constant mode.
	Reference []complex128
	// Spectrum holds further eigenvalues that are true, and so not spurious. It may repeat
	// the reference and 1, which always count as true.
	Spectrum []complex128
}

// Truth returns the system's true eigenvalues at a point.
func (s System) Truth(point task.Params) Truth {
	var truth Truth
	if s.Reference != nil {
		truth.Reference = s.Reference(point)
	}
	if s.Spectrum != nil && len(truth.Reference) > 0 {
		truth.Spectrum = s.Spectrum(point)
	}
	return truth
}

const (
	// An estimate is spurious if it is over spuriousDistance from every true eigenvalue,
	// and its modulus is at least spuriousModulus of the smallest scored one.
	spuriousDistance, spuriousModulus = 0.1, 0.9
	// constantTolerance allows for rounding in a reference's 1.
	constantTolerance = 1e-9
	// circleTolerance lets a reference that was written with four decimals have modulus 1.
	circleTolerance = 1e-4
)

// Spurious tells, for each estimate, whether eig_spurious counts it: its modulus is at
// least 0.9 of the reference's smallest, and it is over 0.1 from every true eigenvalue.
// Without a reference none is spurious.
func (t Truth) Spurious(estimate []complex128) []bool {
	spurious := make([]bool, len(estimate))
	if len(t.Reference) == 0 {
		return spurious
	}
	scored, _ := t.scored()
	floor := spuriousModulus * cmplx.Abs(slices.MinFunc(scored, byModulus))
	for j, value := range estimate {
		near := func(known complex128) bool { return cmplx.Abs(value-known) <= spuriousDistance }
		spurious[j] = cmplx.Abs(value) >= floor && !near(1) && !slices.ContainsFunc(t.Reference, near) && !slices.ContainsFunc(t.Spectrum, near)
	}
	return spurious
}

// scored returns the reference without the constant mode, unless that is all it has.
func (t Truth) scored() (scored []complex128, onlyConstant bool) {
	i, distance := nearest(t.Reference, 1)
	if isConstant := distance <= constantTolerance; !isConstant || len(t.Reference) == 1 {
		return t.Reference, isConstant
	}
	return slices.Delete(slices.Clone(t.Reference), i, i+1), false
}

// leadingError computes eig_error_leading. Neither the reference nor the estimate is empty.
func (t Truth) leadingError(estimate []complex128) float64 {
	scored, onlyConstant := t.scored()
	// Sorting also makes the score independent of the order of the estimates.
	leading := slices.SortedFunc(slices.Values(estimate), func(a, b complex128) int { return byModulus(b, a) })
	// A method that centres its data has no constant mode, and must not lose its slowest instead.
	if i, distance := nearest(leading, 1); distance <= spuriousDistance && !onlyConstant {
		if _, toScored := nearest(scored, leading[i]); distance <= toScored {
			leading = slices.Delete(leading, i, i+1)
		}
	}
	for len(leading) < len(scored) {
		leading = append(leading, 0)
	}
	// On the unit circle, modulus does not tell the scored eigenvalues from other true ones.
	if slices.ContainsFunc(scored, func(v complex128) bool { return math.Abs(cmplx.Abs(v)-1) > circleTolerance }) {
		leading = leading[:len(scored)]
	}
	cost, sum := func(i, j int) float64 { return cmplx.Abs(scored[i] - leading[j]) }, 0.0
	for i, j := range linalg.Assign(len(scored), len(leading), cost) {
		sum += cost(i, j)
	}
	return sum / float64(len(scored))
}

func byModulus(a, b complex128) int {
	return cmp.Or(cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)), cmp.Compare(real(a), real(b)), cmp.Compare(imag(a), imag(b)))
}

func nearest(values []complex128, to complex128) (index int, distance float64) {
	distance = math.Inf(1)
	for i, value := range values {
		if d := cmplx.Abs(value - to); d < distance {
			index, distance = i, d
		}
	}
	return index, distance
}
