// Package kind defines the kinds of task. Each has one file, which holds all
// that sets it apart: from preparing its data to laying out its tables.
//
// To add a kind, write its file and list it in [All]. If its request or answer
// has a new key, add that field to package wire.
package kind

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var all = []*Kind{spectrum, forecast}

// Kind is the definition of a kind of task. Fields are required unless they say
// otherwise.
type Kind struct {
	Name task.Kind
	// Interface names, for messages, what Implements tests for.
	Interface  string
	Implements func(task.Method) bool

	// Prepare, which is optional, turns a trial into the form that methods get.
	Prepare func(*system.Trial)
	// FillRequest, which is optional, adds to the keys that every request has.
	FillRequest func(*Run) error
	// Serve answers a request, in the child process, with a method that
	// Implements accepts.
	Serve func(context.Context, task.Method, task.Input, wire.Request) (wire.Message, error)
	// AnswerKey is the JSON key of an answer, and Answered tells whether a
	// message has it.
	AnswerKey string
	Answered  func(wire.Message) bool
	// Score checks an answer, and fills in the metrics and whatever else a
	// result keeps of it.
	Score func(*Run, wire.Message, *task.Result) error

	// Estimate reads an answer that Score accepted, for a system's own metrics.
	Estimate func(*Run, wire.Message) (system.Estimate, error)
	// Fingerprint reduces an answer that Score accepted to numbers that are
	// equal, within one process, when the answers have the same bits.
	Fingerprint func(*Run, wire.Message) ([]uint64, error)
	// Checks, which are optional, follow those that check-method makes of every kind.
	Checks []Check

	// Metrics declares what Score computes. The first is the main metric.
	Metrics []task.Metric
	// Rescore, which is optional, scores a stored result again if it lacks a
	// metric that follows from what it keeps, and otherwise returns nil.
	// truth is nil when it is not known what the cell was scored against.
	Rescore func(result *task.Result, truth func() system.Truth) map[string]float64
	// Added, which is optional, names the metrics, or their families, that the results
	// of an earlier release lack.
	Added  []string
	Layout Layout
}

// Run is what a runner lends a kind for one run of a cell.
type Run struct {
	Request *wire.Request
	// Trial is the cell's trial, counted from 0.
	Trial int
	// Shape is that of the training series.
	Shape      task.Shape
	TestLength int
	// History counts the frames before the test series that the test file starts with.
	History int
	// Scratch starts the path of a temporary file. The runner removes the one
	// that Request.Output names.
	Scratch string
	// TestFile returns the path of the test series, for the method to read.
	TestFile func() (string, error)
	// WithHeldOut lends the held-out series, which use must not change or keep.
	WithHeldOut func(use func(test, clean task.Series) error) error
	// NoiseFloor is the trial's.
	NoiseFloor map[int]float64
	// Truth returns the true eigenvalues, if there are any.
	Truth func() system.Truth
}

// Check is a test of a method that only one kind needs.
type Check struct {
	// Name says what a method that passes does.
	Name string
	// Run gets a trial, the fingerprint of the method's answer to it, and a way
	// to fingerprint its answer to other data.
	Run func(trial *system.Trial, first []uint64, rerun func(*system.Trial) ([]uint64, error)) error
}

// Layout says how reports show a kind's results. All of it is optional.
type Layout struct {
	// MethodsAcross prefers tables with a column for each method to those with
	// a row for each.
	MethodsAcross bool
	// PlotPublished draws published values on the same axes as ours.
	PlotPublished bool
	// Floor names the metric that holds the least value which the main metric can have.
	// Tables show it after the methods.
	Floor string
	// Figures are drawn after the curves of the metrics.
	Figures []Figure
	// Warnings lists what could mislead in a grid's tables. means returns a
	// metric's mean over the grid, for each column that has one.
	Warnings func(means func(metric string) []ColumnMean) []string
}

// Figure is a figure that reports can draw from what results keep.
type Figure int

// The figures.
const (
	// EigenvalueFigure shows task.Result.Eigenvalues on the unit circle.
	EigenvalueFigure Figure = iota
	// FrameFigure shows task.Result.Frames.
	FrameFigure
)

// ColumnMean is the mean of a metric in the column with this label.
type ColumnMean struct {
	Label string
	Mean  float64
}

// All lists the kinds, in the order of a report. Callers must not modify them.
func All() []*Kind {
	return all
}

// Names lists the kinds' names.
func Names() []task.Kind {
	names := make([]task.Kind, len(all))
	for i, k := range all {
		names[i] = k.Name
	}
	return names
}

// Named finds a kind. It fails for a cell that a later release wrote.
func Named(name task.Kind) (*Kind, error) {
	for _, k := range all {
		if k.Name == name {
			return k, nil
		}
	}
	return nil, fmt.Errorf("this build has no task %q", name)
}

// Of lists the kinds of task that a method can do.
func Of(method task.Method) []task.Kind {
	var names []task.Kind
	for _, k := range all {
		if k.Implements(method) {
			names = append(names, k.Name)
		}
	}
	return names
}

// Prepare turns a trial into the form that the methods of a kind get.
func Prepare(name task.Kind, trial *system.Trial) {
	if k, err := Named(name); err == nil && k.Prepare != nil {
		k.Prepare(trial)
	}
}

// SameTruth tells whether a grid's cells of this kind were scored against the true
// eigenvalues that source has now. Only the version that scored them is sure to.
func (k *Kind) SameTruth(source system.System, grid *task.Grid) bool {
	return source.Version == grid.SystemVersion && slices.Contains(source.Tasks, k.Name)
}

// Added tells whether a result may lack a metric only because it predates it. Such a
// metric follows from the data or from what the result keeps, so its absence is no difference.
func Added(metric string) bool {
	isAdded := func(added string) bool { return metric == added || strings.HasPrefix(metric, added+"_h") }
	return slices.ContainsFunc(all, func(k *Kind) bool { return slices.ContainsFunc(k.Added, isAdded) })
}

// Reserved reports whether a name is that of one of dsweep's own metrics, or could become one.
func Reserved(name string) bool {
	for _, k := range all {
		for _, metric := range k.Metrics {
			if name == metric.Name || metric.PerHorizon && strings.HasPrefix(name, metric.Name+"_h") {
				return true
			}
		}
	}
	return name == "seconds" || strings.HasPrefix(name, task.SelfReported)
}

func implements[T task.Method](method task.Method) bool {
	_, ok := method.(T)
	return ok
}
