package spec

import (
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/task"
)

// resolveAt returns a method's parameters for one shape of data. A default that the series is
// too short for stays in the cell, whose ID must not depend on the length, and the worker
// shrinks it.
func resolveAt(info task.Info, kind task.Kind, at shapeAt, given task.Params) (task.Params, error) {
	params, err := param.ForMethod(info, kind, at.shape, given)
	if err == nil {
		return params, nil
	}
	long := at.shape
	long.Length = math.MaxInt32
	params, otherErr := param.ForMethod(info, kind, long, given)
	if _, _, unfit := param.Fit(info, kind, at.shape, given); otherErr != nil || unfit != nil && !at.mayFail {
		return nil, err
	}
	return params, nil
}

// noteShortSeries says which methods shrink their defaults, and which cannot fit a file.
func (l *loader) noteShortSeries(grid *task.Grid) {
	source, err := l.loaded.Catalog.System(grid.System)
	if err != nil || source.Shape == nil {
		return
	}
	seen := map[task.Shape]bool{}
	for p := range grid.Points() {
		shape, _ := source.Shape(grid.Point(p))
		where := grid.Name
		if source.Recorded {
			where = grid.Axes[0].Labels[p]
		} else if seen[shape] {
			continue
		}
		seen[shape] = true
		for c := range grid.Columns {
			if note := l.noteShortColumn(&grid.Columns[c], shape); note != "" && !slices.Contains(l.loaded.Notes, where+": "+note) {
				l.loaded.Notes = append(l.loaded.Notes, where+": "+note)
			}
		}
	}
}

func (l *loader) noteShortColumn(column *task.Column, shape task.Shape) string {
	method, err := l.Catalog.Method(column.Method)
	if err != nil || method.Describe().Check == nil {
		return ""
	}
	info := method.Describe()
	if column.Tuning != nil {
		return noteShortCandidates(info, column, shape)
	}
	params, note := param.Shrink(info, column.Task, shape, param.RestoreLegacy(info.Params, column.Params), nil)
	if err := info.Check(column.Task, shape, params); err != nil {
		return fmt.Sprintf("the cells of %s will fail: %v", column.Label, err)
	}
	if note != "" && !slices.Contains(column.Requires, identity.ShrinkFeature) {
		column.Requires = append(slices.Clip(column.Requires), identity.ShrinkFeature)
	}
	return note
}

// noteShortCandidates says that a setting which tuning may choose is not the one that would run.
func noteShortCandidates(info task.Info, column *task.Column, shape task.Shape) string {
	for _, candidate := range column.Tuning.Candidates {
		params, note := param.Shrink(info, column.Task, shape, param.RestoreLegacy(info.Params, candidate.Column.Params), nil)
		if note != "" && info.Check(column.Task, shape, params) == nil {
			return "unless tuning replaces it, " + note
		}
	}
	return ""
}
