package spec

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/task"
)

const (
	// undecidedParam keeps the cells that wait for tuning apart from every real one.
	undecidedParam = "(tuning)"
	// For each unit of the budget, so many settings may be drawn, repeats included, and so
	// many may turn out not to fit the data.
	drawsPerCandidate, unfitPerCandidate = 1000, 10
)

// tuner makes the tuned columns of one grid.
type tuner struct {
	tuningOptions
	src source
	// shapes has, for each point, that of the reported trials and, if it differs, that of the
	// tuning trials.
	shapes [][]shapeAt
	// data is the spec's data sets, and parts holds the axes of those that were added to it.
	data  map[string][]byte
	parts map[task.Kind][]task.Axis
}

// newTuner returns nil when no method is tuned.
func (l *loader) newTuner(options tuningOptions, methods []method, src source) (*tuner, error) {
	i := slices.IndexFunc(methods, func(m method) bool { return m.tune.present() })
	if i < 0 {
		if options.at.present() && len(l.Methods) == 0 {
			l.loaded.Notes = append(l.loaded.Notes, options.at.errorf("has no effect, because no method has `tune`").Error())
		}
		return nil, nil
	}
	t, grid := &tuner{tuningOptions: options, src: src, data: l.loaded.Data, parts: map[task.Kind][]task.Axis{}}, src.grid
	t.perPoint, t.shapes = t.perPoint && grid.Points() > 1, make([][]shapeAt, grid.Points())
	for p := 0; p < len(t.shapes) && len(src.shapes) > 0; p++ {
		shape, _ := src.system.Shape(grid.Point(p)) // The source has checked every point.
		t.shapes[p] = []shapeAt{src.shapes[slices.IndexFunc(src.shapes, func(at shapeAt) bool { return at.shape == shape })]}
	}
	if !src.system.Recorded {
		return t, nil
	}
	if grid.System != dataset.SystemName {
		return nil, methods[i].tune.errorf("%s has the same data in every trial, so tuning would see the data that is reported; list it under `data`", grid.System)
	}
	for p, label := range grid.Axes[0].Labels {
		shape := dataset.TuningShape(t.shapes[p][0].shape)
		t.shapes[p] = append(t.shapes[p], shapeAt{shape: shape, where: fmt.Sprintf("%s trains on %d frames while it is tuned", label, shape.Length)})
	}
	return t, nil
}

// trainingParts makes the data sets that a task's candidates run on, and returns their axis.
// It is nil for a simulated system.
func (t *tuner) trainingParts(kind task.Kind) ([]task.Axis, error) {
	if !t.src.system.Recorded || t.parts[kind] != nil {
		return t.parts[kind], nil
	}
	files, parts := t.src.grid.Axes[0], task.Axis{Name: dataset.PointKey}
	for _, value := range files.Values {
		whole := value.(string)
		var reference [][2]float64
		if kind == task.KindSpectrum {
			reference = files.References[whole]
		}
		hash, blob, err := dataset.TrainingPart(t.data[whole], whole, reference)
		if err != nil {
			return nil, err
		}
		t.data[hash], parts.Values = blob, append(parts.Values, hash)
	}
	t.parts[kind] = []task.Axis{parts}
	return t.parts[kind], nil
}

// tune completes a column with its candidates.
func (t *tuner) tune(column *task.Column, m method, given task.Params, space []task.Range) error {
	objective, err := t.objective(m, column.Task)
	if err != nil {
		return err
	}
	axes, err := t.trainingParts(column.Task)
	if err != nil {
		return m.tune.errorf("%w", err)
	}
	if axes != nil && column.Task == task.KindSpectrum && t.hasReference() {
		column.Requires = []string{dataset.ReferenceFeature}
	}
	set := candidateSet{tuner: t, method: m, column: *column, given: given, seen: map[string]bool{}, Tuning: &task.Tuning{
		Budget: t.budget, Trials: t.trials, Metric: objective, PerPoint: t.perPoint, Space: space, Axes: axes, Bounds: m.bounds(space),
	}}
	if set.fill(); set.err != nil {
		return set.err
	}
	for p := range t.shapes {
		if err := set.checkSomeFit(p); err != nil {
			return err
		}
	}
	column.Tuning, column.Params = set.Tuning, maps.Clone(given)
	column.Params[undecidedParam] = column.Label
	// One route serves all the candidates, so it asks of a worker what any of them does.
	corrections := 0
	for _, candidate := range set.Candidates {
		if c := candidate.Column; len(c.Replaces) > corrections {
			column.Version, column.SystemVersion, corrections = c.Version, c.SystemVersion, len(c.Replaces)
		}
		column.Requires = append(column.Requires, candidate.Column.Requires...)
	}
	if set.shrinks {
		column.Requires = append(column.Requires, identity.ShrinkFeature)
	}
	slices.Sort(column.Requires)
	column.Requires = slices.Compact(column.Requires)
	return nil
}

func (m method) bounds(space []task.Range) (bounds map[string][2]float64) {
	for _, r := range space {
		if p, _ := m.declared(r.Name); p.Min < p.Max {
			if bounds == nil {
				bounds = map[string][2]float64{}
			}
			bounds[r.Name] = [2]float64{max(p.Min, -math.MaxFloat64), min(p.Max, math.MaxFloat64)}
		}
	}
	return bounds
}

// candidateSet gathers one column's candidates.
type candidateSet struct {
	*task.Tuning
	tuner  *tuner
	method method
	column task.Column
	given  task.Params
	seen   map[string]bool
	// fit counts the candidates that will run. The others cost none of the budget.
	fit int
	// shrinks is set when a worker must shrink some candidate's defaults to fit the series.
	shrinks bool
	err     error
}

func (s *candidateSet) fill() {
	size, ownSpace := tuning.Size(s.Space), s.method.space == nil
	if ownSpace {
		size++
	}
	// A space that the spec lists and the budget covers is tried as it stands.
	if s.Whole = size <= float64(s.Budget); ownSpace || !s.Whole {
		s.add(nil)
	}
	settings, draws := tuning.Settings(s.Space, s.tuner.src.grid.Seed), 0
	if s.Whole {
		settings = tuning.All(s.Space)
	}
	for values := range settings {
		if draws++; s.fit == s.Budget || draws > drawsPerCandidate*s.Budget || len(s.Candidates)-s.fit >= unfitPerCandidate*max(s.Budget, defaultBudget) {
			break
		}
		s.add(values)
	}
}

// add takes the tuned parameters' values, or nil for the method's defaults.
func (s *candidateSet) add(values task.Params) {
	if !s.isNew(values) {
		return
	}
	t, given := s.tuner, maps.Clone(s.given)
	maps.Copy(given, values)
	candidate := task.Candidate{Values: task.Params{}, Default: values == nil}
	var params task.Params
	for p, shapes := range t.shapes {
		resolved, err := s.fitTo(given, shapes)
		if err == nil {
			s.err, params = cmp.Or(s.err, s.method.checkSameDefaults(params, resolved)), resolved
		} else if candidate.Unfit = append(candidate.Unfit, p); candidate.Reason == "" {
			candidate.Reason = err.Error()
		}
	}
	if params == nil {
		params = given
	}
	for _, r := range s.Space {
		if value, known := params[r.Name]; known {
			candidate.Values[r.Name] = value
		}
	}
	if candidate.Default {
		s.isNew(candidate.Values)
	}
	if unfit := len(candidate.Unfit); unfit == 0 || s.PerPoint && unfit < len(t.shapes) {
		candidate.Column = task.Column{Task: s.column.Task, External: s.column.External, Params: params}
		identity.SetMethod(&candidate.Column, s.method.info(), &t.src.grid, t.src.system)
		s.fit++
	}
	s.Candidates = append(s.Candidates, candidate)
}

func (s *candidateSet) isNew(values task.Params) bool {
	key := param.Format(map[string]any(values))
	defer func() { s.seen[key] = true }()
	return !s.seen[key]
}

// fitTo is method.resolve for a candidate, whose misfit is no error in the spec.
func (s *candidateSet) fitTo(given task.Params, shapes []shapeAt) (params task.Params, err error) {
	m, kind := s.method, s.column.Task
	if m.builtIn == nil || len(shapes) == 0 {
		return m.resolve(kind, given, nil)
	}
	for _, at := range shapes {
		if params, err = param.ForMethod(m.info(), kind, at.shape, given); err == nil {
			continue
		}
		at.mayFail = false
		if params, err = resolveAt(m.info(), kind, at, given); err != nil {
			return nil, fmt.Errorf("%w (%s)", err, at.where)
		}
		s.shrinks = true
	}
	return params, nil
}

func (s *candidateSet) checkSomeFit(point int) error {
	reason := ""
	for c, candidate := range s.Candidates {
		if tuning.Fits(s.Tuning, c, point) {
			return nil
		}
		reason = candidate.Reason
	}
	return s.method.tune.errorf("no candidate fits the data; for one, %s", reason)
}
