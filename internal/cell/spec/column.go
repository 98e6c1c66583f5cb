package spec

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/task"
)

// columns expands each method's own grid, fills in defaults that suit the data,
// and gives every column a label of its own.
func columns(methods []method, src source, tuner *tuner) ([]task.Column, error) {
	var columns []task.Column
	labelLines := map[string]int{}
	for _, m := range methods {
		kind, err := m.kind(src)
		if err != nil {
			return nil, err
		}
		space, err := m.spaceFor(kind, src)
		if err != nil {
			return nil, err
		}
		for _, i := range slices.Sorted(maps.Keys(m.labels)) {
			given := m.given.combination(i)
			column := m.column
			column.Task, column.Label = kind, m.labels[i]
			if space != nil {
				err = tuner.tune(&column, m, given, space)
			} else if column.Params, err = m.resolve(kind, given, src.shapes); err == nil {
				identity.SetMethod(&column, m.info(), &src.grid, src.system)
			}
			if err != nil {
				return nil, err
			}
			if line, taken := labelLines[column.Label]; taken {
				return nil, m.at.errorf("the column %q is already made on line %d; remove one, or give it another `label`", column.Label, line)
			}
			labelLines[column.Label] = m.at.line
			columns = append(columns, column)
		}
	}
	return columns, nil
}

func (m method) info() task.Info {
	if m.builtIn == nil {
		return task.Info{Name: m.column.Method, Version: m.column.Version}
	}
	return m.builtIn.Describe()
}

// kind picks the task that the spec asks for, or else the system's first that
// the method can do.
func (m method) kind(src source) (task.Kind, error) {
	able := kind.Names()
	if m.builtIn != nil {
		able = kind.Of(m.builtIn)
	}
	if asked := m.column.Task; asked != "" {
		if !slices.Contains(able, asked) {
			return "", m.at.errorf("%s cannot do the %s task", m.column.Method, asked)
		}
		able = []task.Kind{asked}
	}
	for _, kind := range src.system.Tasks {
		if slices.Contains(able, kind) {
			return kind, nil
		}
	}
	return "", m.at.errorf("%s would do the %s task, which %s cannot score", m.column.Method, able[0], src.grid.System)
}

// label names the swept parameters, and the fixed ones too when the method is
// listed more than once without a label.
func (m method) label(given task.Params, all []method) string {
	var names []string
	namesakes := 0
	for _, other := range all {
		if other.column.Method == m.column.Method && other.column.Label == "" {
			namesakes++
		}
	}
	label := cmp.Or(m.column.Label, m.column.Method)
	if m.column.Label == "" && namesakes > 1 {
		names = slices.Sorted(maps.Keys(m.given.fixed))
		if m.column.External && m.column.Version != "" {
			label += "@" + m.column.Version
		}
		if m.tune.present() {
			label += " tuned"
		}
	}
	for _, axis := range m.given.axes {
		names = append(names, axis.Name)
	}
	return strings.TrimSpace(label + " " + spell(given, names))
}

// resolve checks the parameters against every shape that the data takes.
func (m method) resolve(kind task.Kind, given task.Params, shapes []shapeAt) (task.Params, error) {
	if m.builtIn == nil {
		return given, nil
	}
	info := m.builtIn.Describe()
	if len(shapes) == 0 {
		return identity.Unresolved(info.Params, given), nil
	}
	var first task.Params
	for i, at := range shapes {
		resolved, err := resolveAt(info, kind, at, given)
		if err != nil {
			return nil, m.given.blame(err, m.at, " ("+info.Name+"; "+at.where+")")
		}
		if i == 0 {
			first = resolved
		}
		if err := m.checkSameDefaults(first, resolved); err != nil {
			return nil, err
		}
	}
	return first, nil
}

// checkSameDefaults compares the parameters at two points, because a cell's ID must not
// depend on which other points its grid has.
func (m method) checkSameDefaults(first, other task.Params) error {
	for _, name := range slices.Sorted(maps.Keys(first)) {
		if !reflect.DeepEqual(first[name], other[name]) {
			return m.at.errorf("the default of %s differs between this grid's points; set it under `params`", name)
		}
	}
	return nil
}
