// Package exact finds the part of a series that is an exact function of time: a trend,
// steady cycles, and transients that decay or grow freely. It fits them by least squares
// over the whole series, so no window limits their periods or their precision.
//
// A series is a slice of channels, each of about unit variance or less.
package exact

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

// beyondChance is how many standard errors tell a value from a hypothesis about it.
const beyondChance = 3.5

// Find returns the terms that stand out of the noise, however that is coloured.
func Find(ctx context.Context, y [][]float64) (Model, error) {
	s := search{y: y, length: len(y[0]), spectra: periodograms{}}
	m, err := s.run(ctx)
	if err != nil {
		return Model{}, err
	}
	whole, err := s.confirm(ctx, m)
	if err != nil {
		return Model{}, err
	}
	if carriers := whole.Without(func(t Term) bool { return s.satellite(t, whole) }); len(carriers.Terms) < len(whole.Terms) {
		modulated := whole
		if whole, err = s.confirm(ctx, carriers); err != nil {
			return Model{}, err
		}
		whole.modulated = &modulated
	}
	whole.Crowded = m.Crowded
	return whole, nil
}

// satellite reports a cycle that drifts by less than a turn from a stronger one over the
// series. Unless there is next to no noise, it only tells that the other's amplitude varies.
func (s search) satellite(term Term, m Model) bool {
	return term.Turns && term.Evidence < 1e3 && slices.ContainsFunc(m.Terms, func(other Term) bool {
		return other.Turns && other.Evidence > term.Evidence && math.Abs(other.Angle-term.Angle) < 0.75*s.bin()
	})
}

// Refit fits a model again after terms were taken out.
func (m Model) Refit(ctx context.Context, y [][]float64) (Model, error) {
	return search{y: y, length: len(y[0]), spectra: periodograms{}}.confirm(ctx, m)
}

// confirm tests each term against the noise at its own frequency, holds at 0 the decays
// that may be 0, and fills in the standard errors.
func (s search) confirm(ctx context.Context, m Model) (Model, error) {
	if len(m.Terms) == 0 {
		return m, nil
	}
	weights := inverseVariances(m.Residual(s.y))
	for changed := true; changed && len(m.Terms) > 0; {
		if err := ctx.Err(); err != nil {
			return Model{}, err
		}
		fitted := m.refine(s.y, weights, 8)
		mixes := fitted.shapes()
		for _, mix := range mixes {
			// This mix is the fit's own, and has unit variance if the channels are independent.
			norm := 0.0
			for c, a := range mix {
				norm += weights[c] * square(a)
			}
			for c, a := range mix {
				mix[c] = cmplx.Conj(a) * complex(weights[c]/math.Sqrt(norm), 0)
			}
		}
		levels := s.spectra.levels(fitted.Terms, mixes, fitted.residual(s.y))
		w, _ := gram.Whiten(fitted.curvature, collinear)
		spread := gram.Mul(w, w.T())
		m, changed = Model{Degree: m.Degree}, false
		for j, term := range fitted.Terms {
			// Rounding error is the least noise that there is.
			level := levels[j] + Floor*Floor
			term.Evidence = 0
			for c, weight := range weights {
				term.Evidence += weight * fitted.explained(j, c) / level
			}
			// A short term must be more than an outlier or a burst of noise at the start.
			caution := max(0.8, min(3, term.Decay/(2*s.bin())), 8*term.Decay)
			if !(term.Evidence > caution*s.price()) || s.unresolved(term) {
				changed = true
				continue
			}
			// Terms below the floor are not fitted, and disturb the others about that much.
			standardError := func(i int) float64 { return math.Sqrt(spread.At(i, i)*level+Floor) / float64(s.length) }
			term.AngleError = standardError(2*j + 1)
			if !term.steady {
				term.DecayError = standardError(2 * j)
				if term.Angle > 0 && math.Abs(term.Decay) < min(s.bin()/2, beyondChance*term.DecayError) {
					term.Decay, term.steady, changed = 0, true, true
				}
			}
			m.Terms = append(m.Terms, term)
		}
	}
	return m, nil
}

// explained returns the sum of squares in channel c that only term j accounts for.
func (s solution) explained(j, c int) float64 {
	from, to := s.column(j), s.column(j+1)
	w, _ := gram.Whiten(s.inverse.Slice(from, to, from, to), collinear)
	return math.Pow(mat.Norm(gram.Mul(w.T(), s.amplitudes.Slice(from, to, c, c+1)), 2), 2)
}

// Residual returns what the model leaves of a series, with the amplitudes fitted to it.
func (m Model) Residual(y [][]float64) [][]float64 {
	if m.modulated != nil {
		m = *m.modulated
	}
	return m.solve(y, nil).residual(y)
}

// Function returns the eigenfunction of Terms[j] along a series of this length.
func (m Model) Function(j, length int) func(frame int) complex128 {
	term := m.Terms[j]
	return func(frame int) complex128 {
		if !term.Turns {
			return complex(real(term.at(frame, length)), 0)
		}
		return term.at(frame, length)
	}
}

// shapes returns, for each term and channel, the a for which the term adds the real part
// of a times its function.
func (s solution) shapes() [][]complex128 {
	m := s.Model
	amplitudes := make([][]complex128, len(m.Terms))
	for j, term := range m.Terms {
		for c := range s.amplitudes.RawMatrix().Cols {
			a := complex(s.amplitudes.At(m.column(j), c), 0)
			if term.Turns {
				a = cmplx.Conj(complex(real(a), s.amplitudes.At(m.column(j)+1, c)))
			}
			amplitudes[j] = append(amplitudes[j], a)
		}
	}
	return amplitudes
}

// Trend returns the polynomial, less its mean, of the channel that has most of it.
func (m Model) Trend(y [][]float64) []float64 {
	s, length := m.solve(y, nil), len(y[0])
	sizes := make([]float64, len(y))
	for c := range y {
		sizes[c] = mat.Norm(s.amplitudes.Slice(1, m.Degree+1, c, c+1), 2)
	}
	c := slices.Index(sizes, slices.Max(sizes))
	weights := mat.DenseCopyOf(s.amplitudes.Slice(0, m.Degree+1, c, c+1))
	weights.Set(0, 0, 0)
	return gram.Combine(weights, length, Model{Degree: m.Degree}.basis(length))[0]
}
