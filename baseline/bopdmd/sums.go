package bopdmd

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/internal/num/kernel"
)

const (
	// chunkRows is how many snapshots are summed at a time, to stay in cache.
	chunkRows = 128
	// Smaller values count as 0, which keeps their products from being denormal, and slow.
	negligible = 1e-100
)

// sums is all that a step needs from the snapshots: ΦᴴΦ, ΦᴴH, DᴴΦ, DᴴD, DᴴH and ‖H‖².
type sums struct {
	phiPhi, phiH, dPhi, dD, dH matrix
	energy                     float64
}

// sum passes over the snapshots once. It multiplies in real arithmetic, for the
// vector kernels, with each complex column as two.
func (p problem) sum(exponents []complex128) sums {
	rank, width := len(exponents), p.snapshots.RawMatrix().Cols
	// A row of right is one time's [Φ D H]. left is the transpose of [Φ D].
	tall, wide := 4*rank, 4*rank+width
	left, right := make([]float64, tall*chunkRows), make([]float64, chunkRows*wide)
	part, total := make([]float64, tall*wide), make([]float64, tall*wide)
	var s sums
	column := make([]complex128, chunkRows)
	for times := range slices.Chunk(p.times, chunkRows) {
		n := len(times)
		for j, exponent := range exponents {
			// Each exponential is 1 where it is largest, so that none overflows.
			origin := p.times[0]
			if real(exponent) > 0 {
				origin = p.times[len(p.times)-1]
			}
			powers(column, exponent, times, origin)
			for i, t := range times {
				re, im, lag := real(column[i]), imag(column[i]), float64(t-origin)
				phi, d := 2*j, 2*(rank+j)
				left[phi*n+i], left[(phi+1)*n+i], left[d*n+i], left[(d+1)*n+i] = re, im, lag*re, lag*im
				row := right[i*wide:]
				row[phi], row[phi+1], row[d], row[d+1] = re, im, lag*re, lag*im
			}
		}
		for i, t := range times {
			snapshot := p.snapshots.RawRowView(t)
			copy(right[i*wide+tall:], snapshot)
			s.energy += floats.Dot(snapshot, snapshot)
		}
		kernel.Mul64(part, left[:tall*n], right[:n*wide], tall, n, wide)
		floats.Add(total, part)
	}
	// block returns the products of Φ (first = 0) or D (first = rank) with real columns from to to.
	block := func(first, from, to int, isComplex bool) matrix {
		cols := to - from
		if isComplex {
			cols /= 2
		}
		m, im := newMatrix(rank, cols), make([]complex128, cols)
		for j := range rank {
			at := 2 * (first + j) * wide
			unpack(m.row(j), total[at+from:at+to], isComplex)
			unpack(im, total[at+wide+from:at+wide+to], isComplex)
			for c, v := range im {
				m.row(j)[c] -= 1i * v
			}
		}
		return m
	}
	s.phiPhi, s.phiH = block(0, 0, 2*rank, true), block(0, tall, wide, p.isComplex)
	s.dPhi, s.dD, s.dH = block(rank, 0, 2*rank, true), block(rank, 2*rank, tall, true), block(rank, tall, wide, p.isComplex)
	return s
}

// powers sets dst[i] to exp(α(times[i] − origin)). It multiplies up from the largest.
func powers(dst []complex128, exponent complex128, times []int, origin int) {
	i, direction := 0, 1
	if real(exponent) > 0 {
		i, direction = len(times)-1, -1
	}
	t := times[i]
	value, factor := cmplx.Exp(exponent*complex(float64(t-origin), 0)), cmplx.Exp(exponent*complex(float64(direction), 0))
	for range times {
		for ; t != times[i]; t += direction {
			value *= factor
		}
		if math.Abs(real(value))+math.Abs(imag(value)) < negligible {
			value = 0
		}
		dst[i] = value
		i += direction
	}
}

// unpack fills dst from real numbers, or from re, im pairs.
func unpack(dst []complex128, src []float64, isComplex bool) {
	for c := range dst {
		if isComplex {
			dst[c] = complex(src[2*c], src[2*c+1])
		} else {
			dst[c] = complex(src[c], 0)
		}
	}
}
