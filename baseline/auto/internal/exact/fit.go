package exact

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

const (
	// collinear is the share of a column's energy below which it adds nothing to others.
	collinear = 1e-11
	// fastestDecay, per step, keeps a term from fitting the first frame alone, and
	// mostGrowth, over the series, from fitting the last.
	fastestDecay, mostGrowth = 0.7, 30
)

// Term is exp((−Decay ± i·Angle)·t).
type Term struct {
	Decay, Angle float64
	// DecayError and AngleError are standard errors.
	DecayError, AngleError float64
	// Evidence is the term's sum of squares over the noise at its frequency.
	Evidence float64
	// Turns is set for a conjugate pair. Otherwise Angle is 0 or π.
	Turns bool
	// steady holds Decay at 0.
	steady bool
}

// Eigenvalue returns the term's eigenvalue, or the upper one of its pair.
func (t Term) Eigenvalue() complex128 {
	if !t.Turns {
		return complex(math.Exp(-t.Decay)*math.Cos(t.Angle), 0)
	}
	return cmplx.Rect(math.Exp(-t.Decay), t.Angle)
}

// at evaluates the term, scaled so that its largest modulus over length frames is 1.
func (t Term) at(frame, length int) complex128 {
	exponent := -t.Decay*float64(frame) + min(0, t.Decay)*float64(length)
	if exponent < -100 {
		return 0 // denormal numbers are slow
	}
	return cmplx.Rect(math.Exp(exponent), t.Angle*float64(frame))
}

func (t Term) width() int {
	if t.Turns {
		return 2
	}
	return 1
}

// Model is a polynomial in time plus exponentials. Each channel has its own amplitudes.
type Model struct {
	// Degree is the polynomial's: 0 for a constant, and more for a trend.
	Degree int
	Terms  []Term
	// Crowded is set when the search stopped at the most terms that it fits.
	Crowded bool
	// modulated, if set, has further terms that only shape the amplitudes of these.
	modulated *Model
}

func (m Model) with(term Term) Model {
	return Model{Degree: m.Degree, Terms: append(slices.Clone(m.Terms), term)}
}

// Without returns the model less the terms for which drop is true.
func (m Model) Without(drop func(Term) bool) Model {
	return Model{Degree: m.Degree, Terms: slices.DeleteFunc(slices.Clone(m.Terms), drop)}
}

// column returns the first basis column of term j, or with len(Terms) their number.
func (m Model) column(j int) int {
	column := m.Degree + 1
	for _, term := range m.Terms[:j] {
		column += term.width()
	}
	return column
}

func (m Model) width() int { return m.column(len(m.Terms)) }

// basis fills in Legendre polynomials, then each term's real and imaginary part.
func (m Model) basis(length int) gram.Fill {
	return func(dst []float64, from, rows int) {
		for i := range rows {
			u := float64(2*(from+i)+1)/float64(length) - 1
			before, value := 0.0, 1.0
			for k := range m.Degree + 1 {
				dst[k*rows+i] = value
				before, value = value, (float64(2*k+1)*u*value-float64(k)*before)/float64(k+1)
			}
		}
		dst = dst[(m.Degree+1)*rows:]
		for _, term := range m.Terms {
			value, step := term.at(from, length), term.Eigenvalue()
			for i := range rows {
				dst[i] = real(value)
				if term.Turns {
					dst[rows+i] = imag(value)
				}
				value *= step
			}
			dst = dst[term.width()*rows:]
		}
	}
}

// solution is the least-squares fit of a model's amplitudes, and what a Gauss-Newton step
// in its exponents needs.
type solution struct {
	Model
	// amplitudes has a row per basis column and a column per channel.
	amplitudes *mat.Dense
	// inverse is that of the basis' Gram matrix.
	inverse *mat.Dense
	// loss and energy are the weighted sums of squares of the residual and of the data.
	loss, energy float64
	// curvature and gradient have each term's decay, then its angle, times the length.
	curvature, gradient *mat.Dense
}

// solve fits the amplitudes and projects them out of the exponents' problem, which is
// Kaufman's form of variable projection.
func (m Model) solve(y [][]float64, weights []float64) solution {
	length, width, channels := len(y[0]), m.width(), len(y)
	basis, data, first := m.basis(length), gram.Columns(y), m.Degree+1
	// After the basis come its terms times t/length, which span their derivatives, and y.
	slopes := width - first
	g := gram.Sum(width+slopes+channels, 0, length, func(dst []float64, from, rows int) {
		basis(dst, from, rows)
		var ramp [gram.Chunk]float64
		for i := range rows {
			ramp[i] = float64(from+i) / float64(length)
		}
		for j := range slopes {
			floats.MulTo(dst[(width+j)*rows:][:rows], dst[(first+j)*rows:][:rows], ramp[:rows])
		}
		data(dst[(width+slopes)*rows:], from, rows)
	})
	size := slopes + channels
	w, _ := gram.Whiten(g.Slice(0, width, 0, width), collinear)
	explained := gram.Mul(w.T(), g.Slice(0, width, width, width+size))
	left := gram.Mul(explained.T(), explained)
	left.Sub(g.Slice(width, width+size, width, width+size), left)
	s := solution{Model: m, amplitudes: gram.Mul(w, explained.Slice(0, width, slopes, size)), inverse: gram.Mul(w, w.T())}
	for c, weight := range weights {
		s.loss += weight * left.At(slopes+c, slopes+c)
		s.energy += weight * g.At(width+slopes+c, width+slopes+c)
	}
	if slopes == 0 {
		return s
	}

	// A derivative combines at most two of the slope columns.
	type derivative struct {
		re, im int
		a, b   float64
	}
	derivatives := make([]derivative, 2*len(m.Terms))
	s.curvature, s.gradient = mat.NewDense(len(derivatives), len(derivatives), nil), mat.NewDense(len(derivatives), 1, nil)
	for c, weight := range weights {
		for j, term := range m.Terms {
			re := m.column(j) - first
			im, a, b := re, s.amplitudes.At(first+re, c), 0.0
			if term.Turns {
				im, b = re+1, s.amplitudes.At(first+re+1, c)
				derivatives[2*j+1] = derivative{re, im, b, -a}
			}
			if !term.steady {
				derivatives[2*j] = derivative{re, im, -a, -b}
			}
		}
		for i, d := range derivatives {
			re, im, row := left.RawRowView(d.re), left.RawRowView(d.im), s.curvature.RawRowView(i)
			s.gradient.RawRowView(i)[0] += weight * (d.a*re[slopes+c] + d.b*im[slopes+c])
			for k, e := range derivatives {
				row[k] += weight * (d.a*(e.a*re[e.re]+e.b*re[e.im]) + d.b*(e.a*im[e.re]+e.b*im[e.im]))
			}
		}
	}
	return s
}

// refine fits the exponents too, by at most this many Gauss-Newton steps.
func (m Model) refine(y [][]float64, weights []float64, steps int) solution {
	length := float64(len(y[0]))
	s, scale := m.solve(y, weights), 1.0
	for ; steps > 0 && len(m.Terms) > 0; steps-- {
		w, _ := gram.Whiten(s.curvature, collinear)
		whitened := gram.Mul(w.T(), s.gradient)
		// Stop within a fraction of a standard error, or at rounding error.
		if gain := math.Pow(mat.Norm(whitened, 2), 2); gain < 0.02*s.loss/(length*float64(len(y))) || gain < 1e-20*s.energy {
			break
		}
		step, next := gram.Mul(w, whitened), Model{Degree: m.Degree, Terms: slices.Clone(s.Terms)}
		for j := range next.Terms {
			term := &next.Terms[j]
			// The fit is far from quadratic beyond about the width of a term's peak.
			reach := 3/length + 0.7*math.Abs(term.Decay)
			move := func(i int) float64 { return scale * max(-reach, min(reach, step.At(i, 0)/length)) }
			term.Decay = max(-mostGrowth/length, min(fastestDecay, term.Decay+move(2*j)))
			term.Angle = math.Abs(math.Remainder(term.Angle+move(2*j+1), 2*math.Pi))
		}
		if tried := next.solve(y, weights); tried.loss <= s.loss+1e-14*s.energy {
			s, scale = tried, min(1, 2*scale)
		} else {
			scale /= 4
		}
	}
	return s
}

// residual returns y less the fit.
func (s solution) residual(y [][]float64) [][]float64 {
	length := len(y[0])
	left := gram.NewColumns(len(y), length)
	gram.Project(s.amplitudes, 0, length, s.basis(length), func(fitted [][]float64, from int) {
		for c, column := range fitted {
			floats.SubTo(left[c][from:][:len(column)], y[c][from:][:len(column)], column)
		}
	})
	return left
}
