package spec

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/task"
)

// Single is one trial of one method, as a command line gives it.
type Single struct {
	Method, Version string
	External        bool
	System          string
	Point, Params   task.Params
	// Task is empty for every kind that the method can do.
	Task task.Kind
}

// Cells returns a cell for each kind of task.
func (s Single) Cells(offered *catalog.Catalog) ([]task.Cell, error) {
	source, err := offered.System(s.System)
	if err != nil {
		return nil, err
	}
	grid := task.Grid{Seed: 1}
	var shape task.Shape
	if source.Simulate == nil { // It is external, and declares nothing.
		grid.Fixed = s.Point
	} else if grid.Fixed, err = param.Resolve(source.Params, s.Point); err == nil && source.Shape != nil {
		shape, err = source.Shape(grid.Fixed)
	}
	if err != nil {
		return nil, invalid.Setting("Point", "%v", err)
	}
	identity.SetSystem(&grid, source)
	m, able := method{column: task.Column{Method: s.Method, Version: s.Version}}, kind.Names()
	if s.Task != "" && !slices.Contains(able, s.Task) {
		return nil, invalid.Setting("Task", "must be one of %v, got %q", able, s.Task)
	}
	if !s.External {
		if m.builtIn, err = offered.Method(s.Method); err != nil {
			return nil, fmt.Errorf("%w (a method of your own needs --exec NAME=COMMAND)", err)
		}
		able = kind.Of(m.builtIn)
	}
	var cells []task.Cell
	for _, name := range source.Tasks {
		if !slices.Contains(able, name) || s.Task != "" && s.Task != name {
			continue
		}
		column := task.Column{Task: name, Params: s.Params}
		if m.builtIn != nil && source.Shape != nil {
			if column.Params, err = param.ForMethod(m.info(), name, shape, s.Params); err != nil {
				return nil, invalid.Setting("Param", "%v", err)
			}
		}
		identity.SetMethod(&column, m.info(), &grid, source)
		grid.Columns = append(grid.Columns, column)
		cells = append(cells, grid.Cell(0, 0, len(cells)))
	}
	if len(cells) == 0 {
		return nil, fmt.Errorf("there is nothing to check: %s does %v tasks and %s scores %v; choose another task or system", s.Method, able, source.Name, source.Tasks)
	}
	return cells, nil
}
