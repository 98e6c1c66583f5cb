package task

import (
	"cmp"
	"crypto/sha256"
	"iter"
	"maps"
	"reflect"
	"time"
)

// Sweep is a spec that has been checked and has all its defaults filled in.
// It survives a round trip through JSON.
type Sweep struct {
	Name string `json:"name"`
	// Grids holds a grid for each table. Grids may share cells.
	Grids []Grid `json:"grids"`
}

// Grid is points × trials × columns on one system.
type Grid struct {
	Name string `json:"name"`
	// Title heads the grid's table. When it is empty, Name does.
	Title         string `json:"title,omitempty"`
	Seed          uint64 `json:"seed"`
	Trials        int    `json:"trials"`
	System        string `json:"system"`
	SystemVersion string `json:"system_version"`
	// ExternalSystem is set for a system that a worker offers with --exec-system.
	ExternalSystem bool `json:"external_system,omitempty"`
	// Fixed holds every parameter of the system that is not an axis.
	Fixed Params `json:"fixed"`
	// Legacy holds the system's [Param.Legacy] values, which Fixed and the cells leave out.
	Legacy  Params   `json:"legacy,omitempty"`
	Axes    []Axis   `json:"axes"`
	Columns []Column `json:"columns"`
	// Metrics lists what the table shows. When it is empty, the report chooses.
	Metrics []string `json:"metrics,omitempty"`
	// Published holds figures from the literature to compare with, and Caveats
	// the reasons for care in doing so.
	Published []Published `json:"published,omitempty"`
	Caveats   []string    `json:"caveats,omitempty"`
	// Round is set on a grid of tuning cells, whose trials count from [FirstTuningTrial].
	Round *Round `json:"round,omitempty"`
}

// Axis is one swept parameter of a system.
type Axis struct {
	Name   string `json:"name"`
	Values []any  `json:"values"`
	// Labels, when not empty, has a name to show for each value.
	Labels []string `json:"labels,omitempty"`
	// References holds, by value, the true eigenvalues of the data files that have any. They
	// are no part of a cell: results are scored against them when they are read.
	References map[string][][2]float64 `json:"references,omitempty"`
	// Unit, when not empty, says what the values measure, for captions and axis labels.
	Unit string `json:"unit,omitempty"`
}

// Column is one method with one setting of its parameters.
type Column struct {
	// Label is unique within the grid.
	Label   string `json:"label"`
	Task    Kind   `json:"task"`
	Method  string `json:"method"`
	Version string `json:"version"`
	Params  Params `json:"params"`
	// External is set for a method that a worker offers with --exec.
	External bool  `json:"external,omitempty"`
	Needs    Needs `json:"needs,omitzero"`
	// SystemVersion is set when a [Correction] gives the column another than its grid's.
	SystemVersion string `json:"system_version,omitempty"`
	// Replaces lists the column's earlier versions, the latest first.
	Replaces []Replaced `json:"replaces,omitempty"`
	// Requires names the added parameters and corrections that a worker must know.
	Requires []string `json:"requires,omitempty"`
	// Tuning is set when the parameters are tuned. [Column.At] then gives them.
	Tuning *Tuning `json:"tuning,omitempty"`
}

// Needs says where and within what limits a cell runs. It is no part of the
// cell's ID.
type Needs struct {
	GPU bool `json:"gpu,omitempty"`
	// Time and Memory (in bytes) limit one attempt. Zero sets no limit.
	Time   time.Duration `json:"time,omitempty"`
	Memory int64         `json:"memory,omitempty"`
	// ScriptHash, when set, is the [Provenance.ScriptHash] that a worker's copy of an
	// external method must have, and SystemHash the same for an external system.
	ScriptHash string `json:"script_hash,omitempty"`
	SystemHash string `json:"system_hash,omitempty"`
}

// Published is one figure from the literature. It is never a result of ours.
type Published struct {
	// Label is that of the column it compares with.
	Label string `json:"label"`
	// Point holds the values of the axes. It is empty for an average over them.
	Point  Params  `json:"point,omitempty"`
	Metric string  `json:"metric"`
	Mean   float64 `json:"mean"`
	SD     float64 `json:"sd"`
}

// Entry is a cell and its place in a grid.
type Entry struct {
	ID   ID
	Cell Cell
	// Point counts the grid's points, the last axis fastest. Column indexes
	// the grid's columns.
	Point, Column int
	// Undecided is set when the cell only holds a place: see [Column.Undecided].
	Undecided bool
}

// Points returns the number of points.
func (g *Grid) Points() int {
	points := 1
	for _, axis := range g.Axes {
		points *= len(axis.Values)
	}
	return points
}

// Point returns all the system's parameters at the point with this index.
func (g *Grid) Point(index int) Params {
	point := make(Params, len(g.Fixed)+len(g.Axes))
	maps.Copy(point, g.Legacy)
	maps.Copy(point, g.Fixed)
	for a := len(g.Axes) - 1; a >= 0; a-- {
		values := g.Axes[a].Values
		point[g.Axes[a].Name] = values[index%len(values)]
		index /= len(values)
	}
	return point
}

// Size returns the number of cells.
func (g *Grid) Size() int {
	return g.Points() * g.Trials * len(g.Columns)
}

// Entries walks the grid by point, then trial, then column, in constant
// memory. The cells share their Params maps, which must not be modified.
func (g *Grid) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		first := 0
		if g.Round != nil {
			first = FirstTuningTrial
		}
		columns := make([]*Column, len(g.Columns))
		methods, points := make([][sha256.Size]byte, len(columns)), make([][sha256.Size]byte, len(columns))
		for p := range g.Points() {
			point := g.cellPoint(p)
			for c := range columns {
				if column := g.Columns[c].At(p); column != columns[c] {
					columns[c], methods[c] = column, g.cell(nil, 0, column).methodDigest()
				}
				if c > 0 && columns[c].SystemVersion == columns[c-1].SystemVersion {
					points[c] = points[c-1]
				} else {
					points[c] = g.cell(point, 0, columns[c]).pointDigest()
				}
			}
			for trial := first; trial < first+g.Trials; trial++ {
				for c, column := range columns {
					id := cellID(points[c], trial, methods[c])
					if !yield(Entry{ID: id, Cell: g.cell(point, trial, column), Point: p, Column: c, Undecided: column.Tuning != nil}) {
						return
					}
				}
			}
		}
	}
}

// Cell returns the cell at a place in the grid. The trial is numbered as in [Cell].
func (g *Grid) Cell(point, trial, column int) Cell {
	return g.cell(g.cellPoint(point), trial, g.Columns[column].At(point))
}

func (g *Grid) cellPoint(index int) Params {
	point := g.Point(index)
	for name, legacy := range g.Legacy {
		if reflect.DeepEqual(point[name], legacy) {
			delete(point, name)
		}
	}
	return point
}

func (g *Grid) cell(point Params, trial int, c *Column) Cell {
	return Cell{
		Seed: g.Seed, System: g.System, SystemVersion: cmp.Or(c.SystemVersion, g.SystemVersion), Point: point, Trial: trial,
		Task: c.Task, Method: c.Method, MethodVersion: c.Version, Params: c.Params,
	}
}
