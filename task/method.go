package task

import "context"

// Kind is what a cell asks of its method.
type Kind string

// The kinds of task.
const (
	KindSpectrum Kind = "spectrum"
	KindForecast Kind = "forecast"
)

// Method is anything that can fill a column of a table. It also implements
// [SpectrumMethod], [ForecastMethod] or both.
type Method interface {
	Describe() Info
}

// SpectrumMethod estimates Koopman eigenvalues.
type SpectrumMethod interface {
	Method
	Spectrum(ctx context.Context, in Input) (Spectrum, error)
}

// ForecastMethod learns to predict later frames from earlier ones.
type ForecastMethod interface {
	Method
	Fit(ctx context.Context, in Input) (Forecaster, error)
}

// Info describes a method. Only Name is required.
type Info struct {
	Name string
	// Version is part of every cell's ID. Change it when results change, and
	// old results are neither reused nor overwritten.
	Version string
	// Corrections lists, oldest first, the fixes that change only some results.
	Corrections []Correction
	// Summary is one line for `dsweep methods`.
	Summary string
	Params  []Param
	// Defaults overrides the declared defaults to suit a kind of data. It must
	// not depend on the shape's Length.
	Defaults func(Kind, Shape) Params
	// Check refuses, before anything runs, parameters that are each within
	// bounds but do not fit one another or the data.
	Check func(Kind, Shape, Params) error
	// Cost estimates a run, so that long cells start first and a run that
	// cannot fit in memory is refused.
	Cost func(Kind, Shape, Params) Cost
	// Space gives the ranges that `tune: default` searches. The shape has no Length, and is
	// zero when only simulating would tell: candidates that do not fit are left out later.
	Space func(Kind, Shape) []Range
}

// Cost is a rough estimate of what one run takes on one core.
type Cost struct {
	Seconds float64
	Bytes   float64
}

// Input is all that a method may know. A built-in method fills in the Params, Dt and
// Horizons that a Go program leaves out.
type Input struct {
	// Train may be shared with other methods: do not modify it.
	Train Series
	// Dt is the time between frames.
	Dt float64
	// Seed is the method's only source of randomness.
	Seed uint64
	// Params has a value for every declared parameter.
	Params Params
	// Horizons lists, ascending, how many steps ahead a forecast task predicts.
	Horizons []int
	// Checkpoint is nil when the run cannot be continued elsewhere.
	Checkpoint Checkpoint
}

// Checkpoint keeps a long run's state, so that another worker can continue it.
type Checkpoint interface {
	// Load returns the state that an earlier attempt saved last, or nil.
	Load() ([]byte, error)
	// Save offers the current state. It is cheap to call often: snapshot is
	// only called when a checkpoint is due.
	Save(snapshot func() ([]byte, error)) error
}

// Spectrum is a spectrum method's estimate.
type Spectrum struct {
	// Eigenvalues are in discrete time.
	Eigenvalues []complex128
	// Eigenfunctions, which is optional, evaluates the eigenfunctions along a
	// series laid out like the training series. values[i][j] belongs to
	// Eigenvalues[j] and to frame first+i; earlier frames fill the method's
	// windows.
	Eigenfunctions func(s Series) (values [][]complex128, first int, err error)
	// Notes tell the user what the method decided, such as an effective rank.
	Notes []string
	// Intervals, which is optional, has a 95% interval for each eigenvalue.
	Intervals []Interval
}

// Interval bounds an eigenvalue λ. Each pair is a lower and an upper bound, per step.
type Interval struct {
	// Decay bounds −log|λ|, and Angle the argument of λ, in radians. The bounds of an
	// angle near ±π may pass it.
	Decay, Angle [2]float64
}

// Forecaster is a fitted model that is shown the test series one frame at a
// time, and so cannot look ahead.
type Forecaster interface {
	// Step takes the next frame and fills predictions[i] with its prediction
	// of the frame Input.Horizons[i] steps later. It predicts from the first
	// frame on, and must not keep its arguments.
	Step(frame []float64, predictions [][]float64) error
}
