// Package classic fits the classical forecasters of one channel: a structural
// model of level, trend and seasons, autoregressions, and the naive forecasts.
//
// Each is a linear prediction from the values so far, so all share one form,
// [Model], and one [Filter]. None has a clock: it reads the level, the trend
// and the phase of a season off the values that it is given, and so can follow
// a series that starts anywhere.
package classic

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The kinds of model.
const (
	KindStructural     = "structural"
	KindAutoregression = "autoregression"
	KindChanges        = "autoregression of changes"
	KindNaive          = "naive"
)

// Model predicts a value, or its logarithm, from those before it.
type Model struct {
	Kind string  `json:"kind"`
	Log  bool    `json:"log,omitempty"`
	Mean float64 `json:"mean"`
	// Reflections are the partial autocorrelations at lags 1, 2, … The first k
	// give the best prediction from k values. One of exactly 1 is a unit root:
	// from there on the changes over that lag are predicted, which have the mean
	// Drift and the variance ChangeVariance.
	Reflections    []float64 `json:"reflections"`
	Variance       float64   `json:"variance"`
	Drift          float64   `json:"drift,omitempty"`
	ChangeVariance float64   `json:"change_variance,omitempty"`
	// Noise is the variance of the measurement noise.
	Noise float64 `json:"noise"`
}

// Check refuses numbers that no fit gives.
func (m *Model) Check() error {
	if m.Variance < 0 || m.ChangeVariance < 0 || m.Noise < 0 {
		return errors.New("a variance is negative")
	}
	if len(m.Reflections) > LongestMemory+1 || slices.ContainsFunc(m.Reflections, func(k float64) bool { return math.Abs(k) > 1 }) {
		return errors.New("the reflections are too many, or not between -1 and 1")
	}
	return nil
}

// LongestMemory is the most values that a model is fitted to or predicts from.
const LongestMemory = 1 << 15

// newModel describes x, or its logarithm, and returns it less its mean.
func newModel(kind string, x []float64, log bool) (*Model, []float64) {
	x = slices.Clone(recent(x, LongestMemory))
	if log {
		for i, v := range x {
			x[i] = math.Log(v)
		}
	}
	m := &Model{Kind: kind, Log: log, Mean: x[0]}
	if !Constant(x) {
		m.Mean = stat.Mean(x, nil)
	}
	floats.AddConst(-m.Mean, x)
	m.Variance = meanSquare(x)
	return m, x
}

// setChanges makes m predict the changes from one value to the next.
func (m *Model) setChanges(reflections []float64, variance float64) {
	// A unit root turns the signs of the reflections that follow it.
	m.Reflections, m.ChangeVariance = append([]float64{1}, reflections...), variance
	floats.Scale(-1, m.Reflections[1:])
}

// Naive returns the model that repeats the last lag values.
func Naive(x []float64, lag int) *Model {
	m, x := newModel(KindNaive, x, false)
	m.Reflections = make([]float64, lag)
	m.Reflections[lag-1] = 1
	if len(x) > lag {
		m.ChangeVariance = meanSquare(changes(x, lag))
	}
	return m
}

// Constant reports whether x never changes, as far back as a model looks.
func Constant(x []float64) bool {
	x = recent(x, LongestMemory)
	return floats.Min(x) == floats.Max(x)
}

func recent(x []float64, count int) []float64 {
	return x[max(0, len(x)-count):]
}

func changes(x []float64, lag int) []float64 {
	return floats.SubTo(make([]float64, len(x)-lag), x[lag:], x[:len(x)-lag])
}

func meanSquare(x []float64) float64 {
	return floats.Dot(x, x) / float64(len(x))
}

// predictor holds the weights of a linear prediction, oldest value first, at
// the end of a buffer that has room for them to grow.
type predictor struct {
	buffer []float64
	order  int
}

func newPredictor(room int) predictor {
	return predictor{buffer: make([]float64, room)}
}

func (p *predictor) weights() []float64 {
	return p.buffer[len(p.buffer)-p.order:]
}

// predict returns the value that follows past, in which values before the
// first count as zero.
func (p *predictor) predict(past []float64) float64 {
	count := min(p.order, len(past))
	return floats.Dot(recent(p.buffer, count), recent(past, count))
}

// grow takes in one more lag, by Levinson's recursion.
func (p *predictor) grow(reflection float64) {
	w := p.weights()
	for i, j := 0, len(w)-1; i <= j; i, j = i+1, j-1 {
		w[i], w[j] = w[i]-reflection*w[j], w[j]-reflection*w[i]
	}
	p.order++
	p.weights()[0] = reflection
}
