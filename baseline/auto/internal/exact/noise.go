package exact

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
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
	// Terms and autoregression both predict noiseless cycles. This floor lets the terms win.
	floor := Floor + 1e-8*variance
	for order := 1; order <= most && variance > floor; order++ {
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
		if value := n*math.Log(variance+floor) + float64(order)*math.Log(n); value < criterion {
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

// coefficients returns the Fourier transform of x times a taper, at size/2+1 angles from 0
// to π, scaled so that white noise has its variance as their mean square. The next call
// overwrites them. taper is called once for each frame, in order.
func (p periodograms) coefficients(x []float64, size int, taper func() float64) []complex128 {
	t := p[size]
	if t == nil {
		t = &transform{fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)}
		p[size] = t
	}
	clear(t.padded)
	energy := 0.0
	for i, v := range x {
		window := taper()
		t.padded[i] = v * window
		energy += window * window
	}
	floats.Scale(1/math.Sqrt(energy), t.padded[:len(x)])
	return t.Coefficients(t.coefficients, t.padded)
}

// fading is the taper exp(−decay·t).
func fading(decay float64) func() float64 {
	window, step := math.Exp(decay), math.Exp(-decay)
	return func() float64 {
		window *= step
		return window
	}
}

// hann is the taper whose peaks have almost no skirts.
func hann(length int) func() float64 {
	step := cmplx.Rect(1, 2*math.Pi/float64(length))
	turn := cmplx.Rect(1, -math.Pi/float64(length))
	return func() float64 {
		turn *= step
		return 1 - real(turn)
	}
}

// add adds weight times the periodogram of x to power, whose angles run evenly from 0 to π.
func (p periodograms) add(power, x []float64, taper func() float64, weight float64) {
	for k, v := range p.coefficients(x, 2*(len(power)-1), taper) {
		power[k] += weight * square(v)
	}
}

func square(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// neighbours is how many frequencies on each side of a term measure the noise there.
const neighbours = 12

// band returns the indices of the frequencies around a term, in a transform of this size.
func band(term Term, length, size int) (from, to int) {
	reach, perRadian := max(neighbours*2*math.Pi/float64(length), 2*math.Abs(term.Decay)), float64(size)/(2*math.Pi)
	return max(0, int((term.Angle-reach)*perRadian)), min(size/2, int((term.Angle+reach)*perRadian)) + 1
}

// levels returns the residual's mean periodogram around each term: the variance of the white
// noise that would disturb it as much. Term j mixes the channels by mixes[j], so that noise
// which the channels share counts in full.
func (p periodograms) levels(terms []Term, mixes [][]complex128, residual [][]float64) []float64 {
	// The fit has taken out the noise of about this many frequencies.
	const fitted = 2
	length := len(residual[0])
	size, mixed := paddedSize(length), make([][]complex128, len(terms))
	for c, column := range residual {
		coefficients := p.coefficients(column, size, fading(0))
		for j, term := range terms {
			from, to := band(term, length, size)
			if c == 0 {
				mixed[j] = make([]complex128, to-from)
			}
			cmplxs.AddScaled(mixed[j], mixes[j][c], coefficients[from:to])
		}
	}
	levels := make([]float64, len(terms))
	for j, values := range mixed {
		count := float64(len(values))
		levels[j] = math.Pow(cmplxs.Norm(values, 2), 2) / (count - min(count/2, fitted*float64(size)/float64(length)))
	}
	return levels
}
