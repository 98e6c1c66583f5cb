package exact

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Floor is the variance, in standardised channels, that counts as none.
const Floor = 1e-12

// autoregression fits every order up to most by Burg's method, and returns the least
// Bayesian information criterion and its whitening filter.
func autoregression(x []float64, most int) (criterion float64, filter []float64) {
	n := float64(len(x))
	forward, backward, spare := slices.Clone(x), slices.Clone(x), make([]float64, len(x))
	variance, current := floats.Dot(x, x)/n, []float64{1}
	criterion, filter = n*math.Log(variance+Floor), current
	for order := 1; order <= most && variance > Floor; order++ {
		forward, backward = forward[1:], backward[:len(backward)-1]
		energy := floats.Dot(forward, forward) + floats.Dot(backward, backward)
		if energy == 0 {
			break
		}
		reflection := -2 * floats.Dot(forward, backward) / energy
		spare = floats.AddScaledTo(spare[:len(backward)], backward, reflection, forward)
		floats.AddScaled(forward, reflection, backward)
		backward, spare = spare, backward
		next := append(slices.Clone(current), 0)
		for i, v := range current {
			next[order-i] += reflection * v
		}
		current, variance = next, variance*max(0, 1-reflection*reflection)
		if value := n*math.Log(variance+Floor) + float64(order)*math.Log(n); value < criterion {
			criterion, filter = value, current
		}
	}
	return criterion, filter
}

// periodograms keeps the plans and the buffers of Fourier transforms, by size.
type periodograms map[int]*transform

type transform struct {
	*fourier.FFT
	padded       []float64
	coefficients []complex128
}

// paddedSize is a transform's size for this many frames, at which a peak between two
// frequencies loses little.
func paddedSize(frames int) int {
	return 1 << bits.Len(uint(frames*3/2))
}

// add adds weight times the periodogram of x·exp(−decay·t) to power, whose frequencies
// run evenly from 0 to π. White noise has its variance as its mean periodogram.
func (p periodograms) add(power, x []float64, decay, weight float64) {
	size := 2 * (len(power) - 1)
	t := p[size]
	if t == nil {
		t = &transform{fourier.NewFFT(size), make([]float64, size), make([]complex128, len(power))}
		p[size] = t
	}
	clear(t.padded)
	window, step, energy := 1.0, math.Exp(-decay), 0.0
	for i, v := range x {
		t.padded[i] = v * window
		energy += window * window
		window *= step
	}
	for k, v := range t.Coefficients(t.coefficients, t.padded) {
		power[k] += weight / energy * (real(v)*real(v) + imag(v)*imag(v))
	}
}

// levels returns, for each term and channel, the residual's mean periodogram around the
// term: the variance of the white noise that would disturb it as much.
func (p periodograms) levels(terms []Term, residual [][]float64) [][]float64 {
	const (
		neighbours = 12
		// The fit has taken out the noise of about this many frequencies.
		fitted = 2
	)
	length := len(residual[0])
	power, levels := make([]float64, paddedSize(length)/2+1), make([][]float64, len(terms))
	perRadian := float64(len(power)-1) / math.Pi
	for _, column := range residual {
		clear(power)
		p.add(power, column, 0, 1)
		for j, term := range terms {
			reach := max(neighbours*2*math.Pi/float64(length), 2*math.Abs(term.Decay))
			band := power[max(0, int((term.Angle-reach)*perRadian)):min(len(power), int((term.Angle+reach)*perRadian)+1)]
			count := float64(len(band))
			lost := min(count/2, fitted*perRadian*2*math.Pi/float64(length))
			levels[j] = append(levels[j], floats.Sum(band)/(count-lost)+Floor*Floor)
		}
	}
	return levels
}
