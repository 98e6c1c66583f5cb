package bopdmd

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

const (
	// A mode that decays by more than e^fastestDecay in a step is a single snapshot,
	// and one that grows by more than e^mostGrowth in all starts below rounding error.
	// Unbounded, a bag sends spare modes there to fit an end, and spoils the mean.
	fastestDecay, mostGrowth = 10, 40
	// A fit has converged when a step promises under this share of the misfit, or
	// under the rounding error of the energy.
	tolerance, rounding = 1e-8, 1e-15
)

var errDegenerate = errors.New("the exponentials are linearly dependent: lower the rank")

// problem is to fit snapshots H by Φ·B, where Φ has a column exp(αt) for each
// exponent α, and B a row for each mode.
type problem struct {
	// snapshots has a row for each frame, of re, im pairs if isComplex is set.
	snapshots *mat.Dense
	isComplex bool
	// times lists, ascending, the rows that are fitted.
	times []int
	// guess is where the exponents start. The first fixed of them stay at 0.
	guess []complex128
	fixed int
	// steepest bounds their real parts, with room for any growth that DMD found.
	steepest float64
	// partners is nil for complex snapshots. For real ones it has the index of each
	// exponent's conjugate, which for a real eigenvalue is its own.
	partners []int
}

// newProblem starts from DMD's eigenvalues. Centred snapshots get a constant as
// well, because the mean of a finite series is not its fixed point.
func newProblem(snapshots *mat.Dense, isComplex bool, eigenvalues []complex128, centred bool) problem {
	p := problem{snapshots: snapshots, isComplex: isComplex, times: make([]int, snapshots.RawMatrix().Rows)}
	for t := range p.times {
		p.times[t] = t
	}
	if centred {
		eigenvalues, p.fixed = slices.Concat([]complex128{1}, eigenvalues), 1
	}
	p.steepest = mostGrowth / float64(len(p.times))
	for _, value := range eigenvalues {
		p.steepest = max(p.steepest, 2*math.Log(cmplx.Abs(value)))
		p.guess = append(p.guess, p.bounded(cmplx.Log(value)))
	}
	if isComplex {
		return p
	}
	for j, value := range eigenvalues {
		partner := j
		if imag(value) != 0 {
			partner = slices.Index(eigenvalues, cmplx.Conj(value))
		}
		p.partners = append(p.partners, partner)
	}
	return p
}

func (p problem) bounded(exponent complex128) complex128 {
	return complex(max(-fastestDecay, min(p.steepest, real(exponent))), imag(exponent))
}

// eigenvalues returns exp(α), exactly real where it should be.
func (p problem) eigenvalues(exponents []complex128) []complex128 {
	values := make([]complex128, len(exponents))
	for j, exponent := range exponents {
		if values[j] = cmplx.Exp(exponent); p.partners != nil && p.partners[j] == j {
			values[j] = complex(real(values[j]), 0)
		}
	}
	return values
}

// fit is the best B for given exponents, and the Gauss-Newton equations for them.
type fit struct {
	exponents []complex128
	modes     matrix
	// misfit is ‖H − ΦB‖²/‖H‖². hessian and descent are on the same scale.
	misfit           float64
	hessian, descent matrix
}

// evaluate eliminates B. With D the derivative of each column of Φ, and P the
// projection away from Φ, Kaufman's Jacobian has the Gram matrix DᴴPD ∘ conj(BBᴴ).
// It is never formed, and the gradient is exact.
func (p problem) evaluate(exponents []complex128) fit {
	s := p.sum(exponents)
	gram := factorize(s.phiPhi, 0)
	f := fit{exponents: exponents, modes: gram.solve(s.phiH), descent: newMatrix(len(exponents), 1)}
	f.misfit = 1 - real(cmplxs.Dot(s.phiH.data, f.modes.data))/s.energy
	explained, along := s.dPhi.times(f.modes), s.dPhi.times(gram.solve(s.dPhi.adjoint()))
	f.hessian = newMatrix(len(exponents), len(exponents))
	scale := complex(1/s.energy, 0)
	for i := p.fixed; i < len(exponents); i++ {
		mode := f.modes.row(i)
		f.descent.data[i] = scale * (cmplxs.Dot(mode, s.dH.row(i)) - cmplxs.Dot(mode, explained.row(i)))
		for j := p.fixed; j < len(exponents); j++ {
			f.hessian.row(i)[j] = scale * (s.dD.row(i)[j] - along.row(i)[j]) * cmplxs.Dot(mode, f.modes.row(j))
		}
	}
	return f
}

// optimize takes Levenberg-Marquardt steps, and reports whether they converged.
func (p problem) optimize(ctx context.Context, from []complex128, iterations int) (fit, bool, error) {
	const firstDamping, mostDamping = 1e-4, 1e8
	best, damping := p.evaluate(from), firstDamping
	if math.IsNaN(best.misfit) {
		return fit{}, false, errDegenerate
	}
	for iterations > 0 && damping < mostDamping {
		if err := ctx.Err(); err != nil {
			return fit{}, false, err
		}
		step := factorize(best.hessian, damping).solve(best.descent).data
		if real(cmplxs.Dot(step, best.descent.data)) < max(rounding, tolerance*best.misfit) {
			break
		}
		if next := p.evaluate(p.moved(best.exponents, step)); next.misfit < best.misfit {
			best, damping = next, damping/4
			iterations--
		} else {
			damping *= 10
		}
	}
	return best, iterations > 0, nil
}

// moved adds a step, of at most 1 in each exponent, and keeps conjugates paired.
func (p problem) moved(exponents, step []complex128) []complex128 {
	moved := make([]complex128, len(exponents))
	for j, change := range step {
		if p.partners != nil {
			change = (change + cmplx.Conj(step[p.partners[j]])) / 2
		}
		moved[j] = p.bounded(exponents[j] + change/complex(max(1, cmplx.Abs(change)), 0))
	}
	return moved
}

// projector returns the eigenfunctions: a snapshot's least-squares weights on the
// modes, after the constant mode is taken off.
func (p problem) projector(f fit) func(snapshots *mat.Dense) [][]complex128 {
	width := f.modes.cols
	modes := matrix{f.modes.rows - p.fixed, width, f.modes.data[p.fixed*width:]}
	duals := factorize(modes.times(modes.adjoint()), 0).solve(modes)
	fixed, isComplex := p.fixed, p.isComplex
	return func(snapshots *mat.Dense) [][]complex128 {
		values, snapshot := make([][]complex128, snapshots.RawMatrix().Rows), make([]complex128, width)
		for t := range values {
			unpack(snapshot, snapshots.RawRowView(t), isComplex)
			values[t] = make([]complex128, f.modes.rows)
			if fixed > 0 {
				cmplxs.Sub(snapshot, f.modes.row(0))
				values[t][0] = 1
			}
			for j := range duals.rows {
				values[t][fixed+j] = cmplxs.Dot(duals.row(j), snapshot)
			}
		}
		return values
	}
}
