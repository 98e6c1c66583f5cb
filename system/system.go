// Package system simulates the benchmark systems and scores what methods
// estimate from them. Scoring happens here and nowhere else, so that no method
// ever sees a reference spectrum or a clean frame.
package system

import (
	"context"

	"github.com/dsweep/dsweep/task"
)

// System is a source of trials. In a sweep, its functions get a point that has a value
// for every declared parameter. Those of a built-in system also check a point and fill
// in its defaults; for a bad one Reference and Spectrum return nil, and Shape says why.
type System struct {
	Name string
	// Version is part of every cell's ID, and changes when the data does.
	Version string
	// Corrections lists, oldest first, the fixes that change only some tasks' results.
	Corrections []task.Correction
	// Recorded is set when the data does not depend on the seed, so that all trials of a
	// point have the same.
	Recorded bool
	Summary  string
	Params   []task.Param
	// Units says, by parameter, what its values measure. Reports print it beside the name.
	Units map[string]string
	// Tasks lists what the system can score, its default first. For a system that is
	// registered, none means all.
	Tasks []task.Kind
	// Shape returns the shape of the training series, or an error when the
	// parameters do not fit one another. If it is nil, methods get their defaults and are
	// checked only once the data exists.
	Shape func(point task.Params) (task.Shape, error)
	// Reference returns the true eigenvalues, in discrete time. It is nil for
	// a system that has none.
	Reference func(point task.Params) []complex128
	// Spectrum, which is optional, returns true eigenvalues beyond the reference and 1.
	// They are not scored, but an estimate near one is not spurious.
	Spectrum func(point task.Params) []complex128
	// DefaultMetrics, which is optional, names the metrics to show when a spec names none.
	// A task that has none of them shows its usual ones.
	DefaultMetrics []string
	// Metrics declares the system's own metrics to reports. It cannot redeclare
	// those of [SpectrumMetrics] and [ForecastMetrics].
	Metrics []task.Metric
	// Simulate gives the same bits for the same point and seed.
	Simulate func(ctx context.Context, point task.Params, seed uint64) (*Trial, error)
}

// Trial is one trial's data.
type Trial struct {
	Dt          float64
	Train, Test task.Series
	// Continues is set when Test follows on from Train. A forecast is then shown the end of
	// Train first, and does not start cold.
	Continues bool
	// Clean is Test without observation noise. It is empty when that is not
	// known.
	Clean task.Series
	// NoiseFloor, which is optional, has by horizon the mean squared error on Test that the
	// noise alone causes. Reports show it beside the methods' errors.
	NoiseFloor map[int]float64
	// TrainMissing and TestMissing mark the values of Train.Data and Test.Data that were
	// never observed, and are nil for a series without gaps. Methods are given estimates
	// there, made in Train from Train alone and in Test from earlier frames. Those are
	// never scored.
	TrainMissing, TestMissing []bool

	// Truth, which is optional, takes the place of the system's for a trial that has its own.
	Truth *Truth
	// Score, which is optional, computes the system's own metrics for each cell of the trial.
	// Metrics declares those that the system does not.
	Score   Scorer
	Metrics []task.Metric
}
