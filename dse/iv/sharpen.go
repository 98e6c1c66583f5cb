package iv

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

const (
	// A span is a sixth of the series, within these bounds.
	shortestSpan, longestSpan = 64, 4096
	// An eigenfunction is undamped when leastSignal of it outlasts its window,
	// and that changes by less than mostChange over a span.
	leastSignal, mostChange = 0.25, 0.1
)

// sharpen refits, in place, the eigenvalue of each eigenfunction that is
// undamped both on the whole series and on its last fifth, and returns how many
// there are. Such a function is its own best instrument once its windows of gap
// frames no longer overlap, and its turn over a long span gives its frequency
// far more precisely than single frames do.
func sharpen(pairs linalg.Eigenpairs, basis *mat.Dense, z kernel.Matrix, gap int) (count int) {
	span := min(z.Rows/6, longestSpan)
	origins := z.Rows - gap - span
	if span < shortestSpan || origins < z.Rows/2 {
		return 0
	}
	states := kernel.NewMatrix(z.Rows, len(pairs.Values))
	kernel.Mul(states, z, narrow(basis))
	// correlate returns each eigenfunction's autocovariance over origins from on.
	correlate := func(from, lag int) []complex128 {
		m := moment(states.Slice(from, origins), states.Slice(from+lag, origins+lag))
		products, covariances := pairs.Functions(m), make([]complex128, len(pairs.Values))
		for j, vector := range pairs.Vectors {
			for i, v := range vector {
				covariances[j] += cmplx.Conj(v) * products[i][j]
			}
		}
		return covariances
	}
	tail := origins - z.Rows/5
	variance, near, far := correlate(0, 0), correlate(0, gap), correlate(0, gap+span)
	tailNear, tailFar := correlate(tail, gap), correlate(tail, gap+span)
	// A turn is known only up to whole circles, which a shorter span counts.
	midway := correlate(0, gap+span/8)

	for j, value := range pairs.Values {
		steady := func(far, near complex128) bool { return math.Abs(cmplx.Abs(far/near)-1) < mostChange }
		if cmplx.Abs(near[j]) > leastSignal*real(variance[j]) && steady(far[j], near[j]) && steady(tailFar[j], tailNear[j]) && imag(value) != 0 {
			pairs.Values[j] = root(far[j]/near[j], span, root(midway[j]/near[j], span/8, value))
			count++
		}
	}
	return count
}

// root returns the nth root of power that is nearest in angle to guess.
func root(power complex128, n int, guess complex128) complex128 {
	angle, steps := cmplx.Phase(guess), float64(n)
	return cmplx.Rect(math.Pow(cmplx.Abs(power), 1/steps), angle+cmplx.Phase(power*cmplx.Rect(1, -steps*angle))/steps)
}
