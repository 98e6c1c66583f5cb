package classic

import (
	"math"
	"slices"
)

// Estimate is a value and the standard deviation of a measurement about it.
type Estimate struct {
	Mean, SD float64
}

// Filter follows a series with one model, in constant memory. It predicts from
// as many values as it has seen, up to the model's order.
type Filter struct {
	model     *Model
	predictor predictor
	// intercept and variance go with the predictor's order.
	intercept, variance float64
	// past holds the last values, with guesses for those that were missing.
	past    []float64
	guesses guesses
	// response is the effect on each value of the present gap of a surprise at
	// its first, gain the sum of its squares, and gap its whole length.
	response []float64
	gain     float64
	gap      int
	lost     bool
}

// NewFilter returns a filter that has seen no value.
func (m *Model) NewFilter() *Filter {
	return &Filter{model: m, predictor: newPredictor(len(m.Reflections)), variance: m.Variance, guesses: guesses{room: mostGuesses}}
}

// Clone returns a filter that goes on from here without moving this one.
func (f *Filter) Clone() *Filter {
	clone := *f
	clone.predictor.buffer, clone.past, clone.response = slices.Clone(f.predictor.buffer), slices.Clone(f.past), slices.Clone(f.response)
	clone.guesses = f.guesses.clone()
	return &clone
}

// Lost reports whether the last reading was one that the model cannot take,
// having no logarithm. The filter has treated it as missing.
func (f *Filter) Lost() bool {
	return f.lost
}

// Step takes the next value, or NaN, and returns its estimate.
func (f *Filter) Step(value float64) Estimate {
	m := f.model
	if m.Log && !math.IsNaN(value) {
		if f.lost = value <= 0; f.lost {
			value = math.NaN()
		}
		value = math.Log(value)
	}
	value -= m.Mean
	mean := f.intercept + f.predictor.predict(f.past)
	variance := f.variance + f.guesses.weigh(f.predictor.weights())
	if math.IsNaN(value) {
		f.guesses.add(variance)
		// Once some guesses of this gap are let go, they understate its variance.
		if gain := f.respond(); f.gap > f.guesses.room/2 {
			variance = max(variance, f.variance*gain)
		}
		value = mean
	} else {
		// The floor keeps a model without noise from dividing rounding errors.
		f.guesses.correct(f.past, value-mean, variance+1e-12*m.Variance)
		f.response, f.gain, f.gap = f.response[:0], 0, 0
		trust := 1.0
		if variance > 0 {
			trust = max(0, 1-m.Noise/variance)
		}
		mean, variance = mean+trust*(value-mean), m.Noise*(1+trust)
	}
	f.past = f.push(f.past, value)
	f.grow()
	f.guesses.age(f.predictor.order)
	return m.estimate(mean, variance)
}

// Ahead predicts the next values, and leaves the filter where it is. It gives
// the means of as many calls of Step and nearly their deviations, much faster.
func (f *Filter) Ahead(dst []Estimate) {
	ahead := f.Clone()
	ahead.guesses = guesses{}
	for i := range dst {
		dst[i] = ahead.Step(math.NaN())
	}
}

// respond extends the response by a step, and returns its gain.
func (f *Filter) respond() float64 {
	effect := 1.0
	if len(f.response) > 0 {
		effect = f.predictor.predict(f.response)
	}
	if math.Abs(effect) < 1e-100 { // arithmetic on subnormal numbers is slow
		effect = 0
	}
	f.response, f.gain, f.gap = f.push(f.response, effect), f.gain+effect*effect, f.gap+1
	return f.gain
}

// push appends a value, and now and then drops those that no lag reaches.
func (f *Filter) push(values []float64, value float64) []float64 {
	if keep := len(f.model.Reflections); len(values) > 2*keep {
		values = append(values[:0], recent(values, keep)...)
	}
	return append(values, value)
}

func (f *Filter) grow() {
	m := f.model
	if f.predictor.order == len(m.Reflections) {
		return
	}
	k := m.Reflections[f.predictor.order]
	f.predictor.grow(k)
	f.intercept, f.variance = f.intercept*(1+k), f.variance*(1-k*k)
	if k == 1 {
		f.intercept, f.variance = m.Drift, m.ChangeVariance
	}
}

// estimate undoes the model's centring and logarithm.
func (m *Model) estimate(mean, variance float64) Estimate {
	if !m.Log {
		return Estimate{m.Mean + mean, math.Sqrt(variance)}
	}
	// Growth stops short of overflow, and a wide band does not drag the mean far
	// from the median.
	const largestGrowth, widest = 50, 0.5
	level := math.Exp(m.Mean + min(mean, largestGrowth) + min(variance, widest)/2)
	return Estimate{level, level * math.Sqrt(variance)}
}
