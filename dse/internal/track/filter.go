package track

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/nn"
)

// Filter estimates each frame with its uncertainty, through missing values. Its
// model must have been through [Model.Measure].
type Filter struct {
	stream *stream
	// terms hold the forecast of the next frame. Their present was set age
	// steps ago: at the last frame that was observed or, in a gap longer than
	// the last horizon, at a guess.
	terms *terms
	age   int
	// gaps counts, for each channel, the steps since it was observed.
	gaps []int
	// guessed is a ring of the variances of the stream's recent frames, which
	// are zero where a value was observed. doubt is its mean at the last
	// observed frame, and widens every forecast made from there.
	guessed [][]float64
	doubt   []float64
	// spread is what covariance puts on the channels.
	covariance *mat.Dense
	spread     []float64
}

// NewFilter returns a filter that has seen no frame.
func (m *Model) NewFilter() *Filter {
	f := &Filter{stream: m.newStream(), terms: m.newTerms(), gaps: make([]int, len(m.FrameMean)), doubt: m.FrameVariance}
	f.guessed = slices.Repeat([][]float64{m.FrameVariance}, f.stream.recent.Rows)
	return f
}

// Clone returns a filter that goes on from here without moving this one. The
// two share scratch space, and must not run at the same time.
func (f *Filter) Clone() *Filter {
	clone, stream, terms := *f, *f.stream, *f.terms
	stream.filter, stream.recent, terms.Matrix = stream.filter.Clone(), copyOf(stream.recent), copyOf(terms.Matrix)
	clone.stream, clone.terms = &stream, &terms
	clone.gaps, clone.guessed = slices.Clone(f.gaps), slices.Clone(f.guessed)
	return &clone
}

func copyOf(m nn.Matrix) nn.Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

// Step takes the next frame, in which NaN is a missing value and nil all of
// them, and returns its estimate in the data's units.
func (f *Filter) Step(frame []float64) (mean, sd []float64, err error) {
	m := f.stream.model
	scaled, err := m.scale(frame)
	if err != nil {
		return nil, nil, err
	}
	horizon := m.Horizons[f.age]
	mean, sd = make([]float64, len(scaled)), make([]float64, len(scaled))
	f.terms.sum(mean, horizon.Weights)

	guessed, observed := make([]float64, len(scaled)), false
	for c, value := range scaled {
		if math.IsNaN(value) {
			scaled[c], guessed[c] = mean[c], m.errorAt(f.gaps[c]+1, c)
			f.gaps[c]++
			continue
		}
		noise := m.noise(c)
		gain := max(0, 1-noise/max(m.errorAt(f.gaps[c]+1, c)+f.doubt[c], math.SmallestNonzeroFloat64))
		mean[c] += gain * (value - mean[c])
		sd[c] = math.Sqrt(noise * (1 + gain))
		f.gaps[c], observed = 0, true
	}
	if err := f.stream.step(scaled, observed); err != nil {
		return nil, nil, err
	}
	for c, gap := range f.gaps {
		if gap > 0 {
			sd[c] = math.Sqrt(guessed[c] + f.doubt[c] + f.excess(gap, c))
		}
	}
	f.guessed[f.stream.seen%len(f.guessed)] = guessed
	if observed {
		f.doubt = make([]float64, len(scaled))
		for _, variances := range f.guessed {
			floats.AddScaled(f.doubt, 1/float64(len(f.guessed)), variances)
		}
	}
	decoded := f.stream.decode([]int{0, 1})
	if f.age++; observed || f.age == len(m.Horizons) {
		f.terms.setPresent(decoded.Row(0), f.stream.recent)
		f.age = 0
	}
	f.terms.setForecast(decoded.Row(1))
	m.Net.Scaler.Invert(mean, mean)
	for c, value := range frame {
		// Of a channel that was constant in training, a reading is all there is to go by.
		if m.Net.Scaler.Scale[c] == 0 && !math.IsNaN(value) {
			mean[c] = value
		}
	}
	floats.Mul(sd, m.Net.Scaler.Scale)
	return mean, sd, nil
}

// Ahead shows visit each of the next frames, from step 0, and leaves the filter
// where it is. It gives the means of as many calls of Step, and nearly their
// deviations, many times faster.
func (f *Filter) Ahead(frames int, visit func(step int, mean, sd []float64)) {
	m, steps := f.stream.model, make([]int, frames)
	for i := range steps {
		steps[i] = i + 1
	}
	decoded, ahead := f.stream.decode(steps), f.Clone()
	mean, sd := make([]float64, len(f.gaps)), make([]float64, len(f.gaps))
	for step := range frames {
		ahead.terms.setForecast(decoded.Row(step))
		ahead.terms.sum(mean, m.Horizons[ahead.age].Weights)
		ahead.stream.remember(mean)
		if ahead.age++; ahead.age == len(m.Horizons) {
			ahead.terms.setPresent(decoded.Row(step), ahead.stream.recent)
			ahead.age = 0
		}
		for c, gap := range f.gaps {
			sd[c] = math.Sqrt(m.errorAt(gap+step+1, c)+f.doubt[c]) * m.Net.Scaler.Scale[c]
		}
		m.Net.Scaler.Invert(mean, mean)
		visit(step, mean, sd)
	}
}

// farthest is the most standard deviations that a value may lie from the
// training mean before float32 products could overflow.
const farthest = 1e12

// scale checks a frame and returns a scaled copy, all NaN for nil.
func (m *Model) scale(frame []float64) ([]float64, error) {
	scaled := make([]float64, len(m.FrameMean))
	if frame == nil {
		floats.AddConst(math.NaN(), scaled)
		return scaled, nil
	}
	if len(frame) != len(scaled) {
		return nil, fmt.Errorf("a frame has %d values, and the model was fitted to %d", len(frame), len(scaled))
	}
	m.Net.Scaler.Apply(scaled, frame)
	for c, v := range scaled {
		if math.Abs(v) > farthest || math.IsInf(frame[c], 0) {
			return nil, fmt.Errorf("channel %d is %g, more than %g standard deviations from the training mean; mark a missing value with NaN", c, frame[c], farthest)
		}
	}
	return scaled, nil
}

// excess returns how much more the filter's covariance puts on a channel now
// than it did in calibration, gap steps after a long run of observations.
func (f *Filter) excess(gap, channel int) float64 {
	m := f.stream.model
	if cov := f.stream.filter.Belief().Cov; cov != f.covariance {
		f.covariance, f.spread = cov, m.spread(cov)
	}
	calibrated := m.Horizons[min(gap, len(m.Horizons))-1].Spread[channel]
	// The comparison also drops a covariance that has overflowed.
	if excess := f.spread[channel] - calibrated; excess > 0 {
		return min(excess, m.FrameVariance[channel])
	}
	return 0
}

// errorAt returns a channel's mean squared error some steps ahead. Past the
// last horizon it goes on growing as it last did, until it is what two
// unrelated frames differ by.
func (m *Model) errorAt(steps, channel int) float64 {
	last := len(m.Horizons)
	if steps <= last {
		return m.Horizons[steps-1].Error[channel]
	}
	end, middle := m.Horizons[last-1].Error[channel], m.Horizons[(last-1)/2].Error[channel]
	slope := max(0, end-middle) / float64(max(1, last/2))
	return min(end+slope*float64(steps-last), max(end, 2*m.FrameVariance[channel]))
}

// noise returns a channel's measurement noise: the error that is left when
// the errors one and two steps ahead are extended back to no step at all.
func (m *Model) noise(channel int) float64 {
	one, two := m.errorAt(1, channel), m.errorAt(2, channel)
	return min(one, max(0, 2*one-two))
}
