package summary

import (
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Eigenvalues and frames are bulky, so only those that a figure shows are kept.
const (
	// PlottedTrials is how many trials' eigenvalues a figure overlays.
	PlottedTrials = 10
	// PlottedPoints is how many points get a strip of frames.
	PlottedPoints = 8
)

type state uint8

const (
	pending state = iota
	done
	failed
)

// Position is a cell's place in its grid.
type Position struct {
	Point, Trial, Column int
}

// Counts says how far some cells have come.
type Counts struct {
	Done    int `json:"done"`
	Failed  int `json:"failed"`
	Pending int `json:"pending"`
}

// Total returns the number of cells.
func (c Counts) Total() int {
	return c.Done + c.Failed + c.Pending
}

// Grid is the results of one grid.
type Grid struct {
	*task.Grid
	Counts Counts
	// Medians makes the median the centre of an estimate, in place of the mean.
	Medians bool
	// Declared lists the built-in metrics and the system's own.
	Declared []task.Metric
	// Eigenvalues holds the first trials of the first and the last point.
	Eigenvalues map[Position][][2]float64
	// Frames holds task.Result.Frames for the first points.
	Frames map[Position][]byte

	// source is the grid's system, or zero if the report was not given it.
	source system.System
	// truths caches the true eigenvalues by point.
	truths   map[int]system.Truth
	columns  []column
	failures failures
}

// column's slices run by point, then trial.
type column struct {
	// kind is nil for a task that this build does not have.
	kind   *kind.Kind
	states []state
	// values is NaN where a cell is not done or lacks the metric.
	values  map[string][]float64
	origins Origins
}

func newGrid(grid *task.Grid, systems []system.System) *Grid {
	g := &Grid{
		Grid: grid, Counts: Counts{Pending: grid.Size()}, columns: make([]column, len(grid.Columns)),
		Eigenvalues: map[Position][][2]float64{}, Frames: map[Position][]byte{}, truths: map[int]system.Truth{},
	}
	if i := slices.IndexFunc(systems, func(s system.System) bool { return s.Name == grid.System }); i >= 0 {
		g.source = systems[i]
	}
	g.Declared = declarations(g.source.Metrics)
	for c := range g.columns {
		g.columns[c] = column{states: make([]state, grid.Points()*grid.Trials), values: map[string][]float64{}}
		g.columns[c].kind, _ = kind.Named(grid.Columns[c].Task)
	}
	g.trackOrigins()
	return g
}

func (g *Grid) position(index int) Position {
	run := index / len(g.columns)
	return Position{Point: run / g.Trials, Trial: run % g.Trials, Column: index % len(g.columns)}
}

func (g *Grid) add(index int, id task.ID, result *task.Result) {
	at := g.position(index)
	c, run := &g.columns[at.Column], at.Point*g.Trials+at.Trial
	if c.states[run] != pending {
		return
	}
	g.Counts.Pending--
	g.addOrigin(at, result)
	if result.Status == task.Failed {
		c.states[run] = failed
		g.Counts.Failed++
		g.failures.add(Failure{Position: at, ID: id, Error: result.Error, Log: result.Log, index: index})
		return
	}
	c.states[run] = done
	g.Counts.Done++
	// Stored values are set last, so that they are never replaced.
	for metric, value := range g.rescore(at, result) {
		c.set(metric, run, value)
	}
	for metric, value := range result.Metrics {
		c.set(metric, run, value)
	}
	if p := result.Provenance; p != nil {
		c.set(Seconds, run, p.Seconds)
	}
	if len(result.Eigenvalues) > 0 && at.Trial < PlottedTrials && (at.Point == 0 || at.Point == g.Points()-1) {
		g.Eigenvalues[at] = slices.Clone(result.Eigenvalues)
	}
	if len(result.Frames) > 0 && at.Trial == 0 && at.Point < PlottedPoints {
		g.Frames[at] = slices.Clone(result.Frames)
	}
}

func (c *column) set(metric string, run int, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	values := c.values[metric]
	if values == nil {
		values = slices.Repeat([]float64{math.NaN()}, len(c.states))
		c.values[metric] = values
	}
	values[run] = value
}

// Count counts a column's cells at the points from (inclusive) to to
// (exclusive).
func (g *Grid) Count(column, from, to int) Counts {
	var tally [3]int
	for _, s := range g.columns[column].states[from*g.Trials : to*g.Trials] {
		tally[s]++
	}
	return Counts{Done: tally[done], Failed: tally[failed], Pending: tally[pending]}
}

// SameTruth reports whether [Grid.Truth] is what a task's cells were scored against.
func (g *Grid) SameTruth(k *kind.Kind) bool {
	return k.SameTruth(g.source, g.Grid)
}

// Time returns how many of a column's done cells were timed, and their total
// time in seconds.
func (g *Grid) Time(column int) (cells int, seconds float64) {
	for _, value := range g.columns[column].values[Seconds] {
		if !math.IsNaN(value) {
			cells++
			seconds += value
		}
	}
	return cells, seconds
}

// ColumnsOf lists the columns of one task.
func (g *Grid) ColumnsOf(name task.Kind) []int {
	var columns []int
	for c := range g.Columns {
		if g.Columns[c].Task == name {
			columns = append(columns, c)
		}
	}
	return columns
}
