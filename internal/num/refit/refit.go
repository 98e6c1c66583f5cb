// Package refit sharpens the eigenvalues of undamped eigenfunctions. Such a
// function is its own best instrument once its windows no longer overlap, and
// its turn over a long span gives its frequency far more precisely than single
// frames do.
package refit

import (
	"math"
	"math/cmplx"
)

const (
	// A span is a sixth of the series, within these bounds.
	shortestSpan, longestSpan = 64, 4096
	// An eigenfunction is undamped when leastSignal of it outlasts its window,
	// and that changes by less than mostChange over a span.
	leastSignal, mostChange = 0.25, 0.1
)

// Moment names the mean of conj(ψ(t))·ψ(t+Lag) over From ≤ t < To.
type Moment struct {
	From, To, Lag int
}

// The moments of a [Plan], by index. The tail is the last fifth of the series.
const (
	variance = iota
	near
	midway
	far
	tailNear
	tailFar
)

// Plan lists the moments of each eigenfunction that a refit needs.
type Plan struct {
	Moments []Moment
	span    int
}

// NewPlan plans for eigenfunctions that have rows values, each of which depends
// on gap frames. It reports false when those are too few for a long lag.
func NewPlan(rows, gap int) (Plan, bool) {
	span := min(rows/6, longestSpan)
	origins := rows - gap - span
	if span < shortestSpan || origins < rows/2 {
		return Plan{}, false
	}
	tail := origins - rows/5
	return Plan{span: span, Moments: []Moment{
		variance: {0, origins, 0},
		near:     {0, origins, gap},
		midway:   {0, origins, gap + span/8},
		far:      {0, origins, gap + span},
		tailNear: {tail, origins, gap},
		tailFar:  {tail, origins, gap + span},
	}}, true
}

// Eigenvalue refits one eigenvalue from its eigenfunction's moments. It reports
// false unless that oscillates, and is undamped on the whole series and its tail.
func (p Plan) Eigenvalue(value complex128, m []complex128) (complex128, bool) {
	steady := func(far, near complex128) bool { return math.Abs(cmplx.Abs(far/near)-1) < mostChange }
	if cmplx.Abs(m[near]) > leastSignal*real(m[variance]) && steady(m[far], m[near]) && steady(m[tailFar], m[tailNear]) && imag(value) != 0 {
		// A turn is known only up to whole circles, which a shorter span counts.
		return Root(m[far]/m[near], p.span, Root(m[midway]/m[near], p.span/8, value)), true
	}
	return value, false
}

// Root returns the nth root of power that is nearest in angle to guess.
func Root(power complex128, n int, guess complex128) complex128 {
	angle, steps := cmplx.Phase(guess), float64(n)
	return cmplx.Rect(math.Pow(cmplx.Abs(power), 1/steps), angle+cmplx.Phase(power*cmplx.Rect(1, -steps*angle))/steps)
}
