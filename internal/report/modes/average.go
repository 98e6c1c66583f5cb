package modes

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

const (
	// Averaging leaves this many frames, and this many in the fastest cycle, which
	// then loses under 1% of its amplitude.
	leastFrames, framesPerCycle = 1000, 16
	// leastBlock is the smallest gain that is worth averaging for.
	leastBlock = 4
	// mostChannels bounds the time spent on periodograms.
	mostChannels = 32
)

// Oversampling returns how many frames can be averaged into one without losing a
// frequency that stands out of the noise, or 1. A method's window of a few hundred
// frames cannot resolve cycles that last thousands.
func Oversampling(s task.Series) int {
	block := s.Len() / leastFrames
	if s.Channels > mostChannels {
		return 1
	}
	for _, values := range [][]float64{s.Data, s.Imag} {
		for channel := 0; values != nil && channel < s.Channels && block >= leastBlock; channel++ {
			column := make([]float64, s.Len())
			for t := range column {
				column[t] = values[t*s.Channels+channel]
			}
			block = int(min(float64(block), 1/(framesPerCycle*highestFrequency(column))))
		}
	}
	if block < leastBlock {
		return 1
	}
	return block
}

// highestFrequency is in cycles per frame. It overwrites values.
func highestFrequency(values []float64) float64 {
	// Noise reaches 6.5 times its median amplitude once in 5·10¹² frequencies.
	const aboveNoise, belowPeak = 6.5, 1e-5
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	padded := make([]complex128, 1<<bits.Len(uint(len(values)-1)))
	for t, value := range (window.Tukey{Alpha: 0.05}).Transform(values) {
		padded[t] = complex(value, 0)
	}
	amplitudes := make([]float64, len(padded)/2+1)
	for i, coefficient := range fourier.CoefficientsRadix2(padded)[:len(amplitudes)] {
		amplitudes[i] = math.Hypot(real(coefficient), imag(coefficient))
	}
	sorted := slices.Sorted(slices.Values(amplitudes))
	threshold := max(aboveNoise*sorted[len(sorted)/2], belowPeak*sorted[len(sorted)-1])
	for i, amplitude := range slices.Backward(amplitudes) {
		if amplitude > threshold {
			return float64(i+1) / float64(len(padded))
		}
	}
	return 0.5 // nothing stands out, so nothing is known to be slow
}

// average returns the means of whole blocks of frames, and which of them are missing. A mean
// leaves out the missing values of its block, unless they are most of it: it is then missing.
func average(s task.Series, missing []bool, block int) (task.Series, []bool) {
	if block == 1 {
		return s, missing
	}
	size := s.Len() / block * s.Channels
	// blockOf maps an index of the series to one of the means.
	blockOf := func(i int) int { return i/s.Channels/block*s.Channels + i%s.Channels }
	gaps, lacking := make([]int, size), make([]bool, size)
	for i := range min(len(missing), size*block) {
		if j := blockOf(i); missing[i] {
			gaps[j]++
			lacking[j] = 2*gaps[j] > block
		}
	}
	means := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		result := make([]float64, size)
		for i, v := range values[:size*block] {
			switch j := blockOf(i); {
			case gaps[j] == 0 || lacking[j]:
				result[j] += v / float64(block)
			case !missing[i]:
				result[j] += v / float64(block-gaps[j])
			}
		}
		return result
	}
	s.Data, s.Imag = means(s.Data), means(s.Imag)
	if missing == nil {
		return s, nil
	}
	return s, lacking
}

// undoAverage restates a mode of block means for the frames of the file.
func undoAverage(mode *koopman.Mode, block int) {
	mode.Eigenvalue = cmplx.Pow(mode.Eigenvalue, complex(1/float64(block), 0))
	if math.IsNaN(mode.StartAmplitude) {
		return
	}
	// A block's mean holds less of a free mode than its first frame does.
	var sum complex128
	energy, power := 0.0, complex(1, 0)
	for range block {
		sum, energy = sum+power, energy+real(power*cmplx.Conj(power))
		power *= mode.Eigenvalue
	}
	gain := math.Sqrt(energy*float64(block)) / cmplx.Abs(sum)
	mode.StartAmplitude *= float64(block) / cmplx.Abs(sum)
	mode.Amplitude *= gain
	cmplxs.ScaleReal(gain, mode.Shape)
}
