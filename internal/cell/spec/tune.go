package spec

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

const (
	defaultTuningTrials, defaultBudget = 5, 24
	maxBudget                          = 1000
)

// tuningOptions is a spec's `tuning`, which all its tuned methods share.
type tuningOptions struct {
	at, metric     field
	trials, budget int
	perPoint       bool
}

func readTuning(f field) (tuningOptions, error) {
	fields, err := f.object("trials", "budget", "metric", "per_point")
	if err != nil {
		return tuningOptions{}, err
	}
	trials, trialsErr := fields["trials"].whole(defaultTuningTrials, 1, maxCells)
	budget, budgetErr := fields["budget"].whole(defaultBudget, 1, maxBudget)
	perPoint, perPointErr := fields["per_point"].flag(false)
	return tuningOptions{at: f, metric: fields["metric"], trials: trials, budget: budget, perPoint: perPoint}, cmp.Or(trialsErr, budgetErr, perPointErr)
}

func (f field) flag(fallback bool) (bool, error) {
	value, err := f.as(task.Param{Default: fallback})
	return value.Bool(f.name), err
}

// readSpace reads a method's `tune`. For `tune: default` it leaves the space nil.
func (m *method) readSpace(check checker) error {
	f := m.tune
	switch info := m.info(); {
	case !f.present():
		return nil
	case f.is(yaml.ScalarNode) && f.node.Value == "default":
		if info.Space == nil && (m.builtIn == nil || len(info.Params) > 0) {
			return f.errorf("%s declares no space to search; list what to tune, as in {rank: [4, 8], ridge: {min: 1e-6, max: 1, log: true}}", info.Name)
		}
		return nil
	case !f.is(yaml.MappingNode) || len(f.node.Content) == 0:
		return f.errorf("must be `default`, or give each parameter a list or a range, as in {delays: [30, 100], rank: {min: 5, max: 28}}")
	}
	entries, err := f.entries()
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if other, both := m.given.written[entry.name]; both {
			return entry.errorf("is tuned here and set on line %d; keep one", other.line)
		}
		r := task.Range{Name: entry.name}
		if entry.is(yaml.MappingNode) {
			r, err = m.readRange(entry, check)
		} else {
			var axis task.Axis
			axis, err = readAxis(entry, check)
			r.Values = axis.Values
		}
		if err != nil {
			return err
		}
		m.space = append(m.space, r)
	}
	return nil
}

func (m *method) readRange(f field, check checker) (task.Range, error) {
	r := task.Range{Name: f.name}
	fields, err := f.object("min", "max", "log", "integer")
	if err != nil {
		return r, err
	}
	declared, isDeclared := m.declared(f.name)
	_, isInt := declared.Default.(int)
	if _, isFloat := declared.Default.(float64); isDeclared && !isInt && !isFloat {
		return r, f.errorf("is not a number, so it takes a list of values and not a range")
	}
	writtenWhole := true
	for i, end := range []*float64{&r.Min, &r.Max} {
		at := fields[[]string{"min", "max"}[i]]
		if !at.present() {
			return r, at.errorf("is missing; a range is as in {min: 5, max: 28}")
		}
		if *end, err = at.number(); err != nil {
			return r, err
		}
		if _, err := check(f.name, *end); err != nil {
			return r, at.errorf("%s", reason(err))
		}
		writtenWhole = writtenWhole && !strings.ContainsAny(at.node.Value, ".eE")
	}
	if r.Log, err = fields["log"].flag(false); err != nil {
		return r, err
	}
	if r.Integer, err = fields["integer"].flag(isInt || !isDeclared && writtenWhole); err != nil {
		return r, err
	}
	switch {
	case r.Min >= r.Max:
		return r, f.errorf("min must be below max, got %s and %s", param.Format(r.Min), param.Format(r.Max))
	case math.IsInf(r.Max-r.Min, 0):
		return r, f.errorf("is too wide for a float64")
	case r.Log && r.Min <= 0:
		return r, fields["min"].errorf("must be above 0 in a logarithmic range, got %s", param.Format(r.Min))
	case isInt && !r.Integer:
		return r, fields["integer"].errorf("cannot be false, because %s is a whole number", f.name)
	case r.Integer && (r.Min != math.Trunc(r.Min) || r.Max != math.Trunc(r.Max)):
		return r, fields["integer"].errorf("needs whole numbers as min and max")
	}
	return r, nil
}

func (m method) declared(name string) (task.Param, bool) {
	params := m.info().Params
	if i := slices.IndexFunc(params, func(p task.Param) bool { return p.Name == name }); i >= 0 {
		return params[i], true
	}
	return task.Param{}, false
}

// spaceFor returns what is tuned. The method's own space leaves out what the spec sets.
func (m method) spaceFor(kind task.Kind, src source) ([]task.Range, error) {
	info := m.info()
	if m.space != nil || !m.tune.present() || info.Space == nil {
		return m.space, nil
	}
	var shape task.Shape
	if len(src.shapes) > 0 {
		shape = src.shapes[0].shape
		shape.Length = 0
	}
	var space []task.Range
	declaredSpace := info.Space(kind, shape)
	for _, r := range declaredSpace {
		if _, set := m.given.written[r.Name]; set {
			continue
		}
		r, err := param.CheckRange(info.Params, r)
		if err != nil {
			return nil, m.tune.errorf("the space that %s declares is wrong: %w", info.Name, err)
		}
		space = append(space, r)
	}
	if space == nil && len(declaredSpace) > 0 {
		return nil, m.tune.errorf("nothing is left to tune, because the spec sets every parameter in the space of %s", info.Name)
	}
	return space, nil
}
