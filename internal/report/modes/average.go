package modes

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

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

// average returns the means of whole blocks of frames.
func average(s task.Series, block int) task.Series {
	if block == 1 {
		return s
	}
	length := s.Len() / block
	means := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		result := make([]float64, length*s.Channels)
		for t := range length * block {
			floats.AddScaled(result[t/block*s.Channels:][:s.Channels], 1/float64(block), values[t*s.Channels:][:s.Channels])
		}
		return result
	}
	s.Data, s.Imag = means(s.Data), means(s.Imag)
	return s
}
