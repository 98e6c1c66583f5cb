package spec

import (
	"errors"
	"strings"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// settings is the `params` and `grid` of a system or a method.
type settings struct {
	fixed task.Params
	axes  []task.Axis
	// written maps each parameter to where the spec sets it.
	written map[string]field
}

// checker returns a parameter's canonical value, or says what is wrong with it.
type checker func(name string, value any) (any, error)

func declaredBy(declared []task.Param) checker {
	return func(name string, value any) (any, error) { return param.Check(declared, name, value) }
}

func anyValue(_ string, value any) (any, error) {
	return value, nil
}

func readSettings(params, grid field, check checker) (settings, error) {
	s := settings{fixed: task.Params{}, written: map[string]field{}}
	fixed, err := params.entries()
	if err != nil {
		return s, err
	}
	for _, f := range fixed {
		if s.fixed[f.name], err = checkedValue(f, check); err != nil {
			return s, err
		}
		s.written[f.name] = f
	}
	swept, err := grid.entries()
	if err != nil {
		return s, err
	}
	for _, f := range swept {
		if other, both := s.written[f.name]; both {
			return s, f.errorf("is swept here and fixed on line %d; keep one", other.line)
		}
		axis, err := readAxis(f, check)
		if err != nil {
			return s, err
		}
		s.axes = append(s.axes, axis)
		s.written[f.name] = f
	}
	return s, nil
}

func readAxis(f field, check checker) (task.Axis, error) {
	axis := task.Axis{Name: f.name}
	seen := map[string]bool{}
	for _, item := range f.items() {
		value, err := checkedValue(item, check)
		if err != nil {
			return axis, err
		}
		spelled := param.Format(value)
		if seen[spelled] {
			return axis, item.errorf("%s is listed twice", spelled)
		}
		seen[spelled] = true
		axis.Values = append(axis.Values, value)
	}
	if len(axis.Values) == 0 {
		return axis, f.errorf("must list at least one value")
	}
	return axis, nil
}

func checkedValue(f field, check checker) (any, error) {
	value, err := f.value()
	if err != nil {
		return nil, err
	}
	if value, err = check(f.name, value); err != nil {
		return nil, f.errorf("%s", reason(err))
	}
	return value, nil
}

// count returns the number of combinations, as a float that cannot overflow.
func (s settings) count() float64 {
	count := 1.0
	for _, axis := range s.axes {
		count *= float64(len(axis.Values))
	}
	return count
}

// combination returns the given parameters in the combination with this index.
func (s settings) combination(index int) task.Params {
	return (&task.Grid{Fixed: s.fixed, Axes: s.axes}).Point(index)
}

// blame places a check's error on the parameter it names, if the spec sets it.
func (s settings) blame(err error, fallback field, context string) error {
	var blamed *task.ParamError
	if errors.As(err, &blamed) {
		if f, ok := s.written[blamed.Name]; ok {
			return f.errorf("%s%s", blamed.Reason, context)
		}
	}
	return fallback.errorf("%w%s", err, context)
}

// reason drops the parameter's name from an error, for a field that names it.
func reason(err error) string {
	var blamed *task.ParamError
	if errors.As(err, &blamed) {
		return blamed.Reason
	}
	return err.Error()
}

// spell writes the named parameters as in "delays=30 rank=9".
func spell(params task.Params, names []string) string {
	pairs := make([]string, len(names))
	for i, name := range names {
		pairs[i] = name + "=" + param.Format(params[name])
	}
	return strings.Join(pairs, " ")
}
