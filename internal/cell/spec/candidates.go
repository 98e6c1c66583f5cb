package spec

import (
	"bytes"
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
	// axes is as in task.Tuning. shapes has, for each point, that of the reported trials and,
	// if it differs, that of the tuning trials.
	axes   []task.Axis
	shapes [][]shapeAt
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
	t, grid := &tuner{tuningOptions: options, src: src}, src.grid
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
	t.axes = []task.Axis{{Name: dataset.PointKey}}
	for p, label := range grid.Axes[0].Labels {
		hash, err := l.trainingPart(grid.Point(p).String(dataset.PointKey))
		if err != nil {
			return nil, methods[i].tune.errorf("%s: %w", label, err)
		}
		t.axes[0].Values = append(t.axes[0].Values, hash)
		t.shapes[p] = append(t.shapes[p], shapeAt{l.shapes[hash], fmt.Sprintf("%s trains on %d frames while it is tuned", label, l.shapes[hash].Length)})
	}
	return t, nil
}

// trainingPart makes a data set of another's training part, and returns its hash. Tuning
// splits that again, and so cannot reach the test part.
func (l *loader) trainingPart(of string) (string, error) {
	trial, err := dataset.ReadTrial(bytes.NewReader(l.loaded.Data[of]), of)
	if err != nil {
		return "", err
	}
	part := dataset.Dataset{Series: trial.Train, Dt: trial.Dt}
	if slices.Contains(trial.TrainMissing, true) { // Their estimates have seen the frames that tuning scores.
		part.Missing = trial.TrainMissing
	}
	hash, blob := part.Encode()
	l.loaded.Data[hash], l.shapes[hash] = blob, part.TrainShape()
	return hash, nil
}

// tune completes a column with its candidates.
func (t *tuner) tune(column *task.Column, m method, given task.Params, space []task.Range) error {
	objective, err := t.objective(m, column.Task)
	if err != nil {
		return err
	}
	set := candidateSet{tuner: t, method: m, column: *column, given: given, seen: map[string]bool{}, Tuning: &task.Tuning{
		Budget: t.budget, Trials: t.trials, Metric: objective, PerPoint: t.perPoint, Space: space, Axes: t.axes, Bounds: m.bounds(space),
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
	err error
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
		resolved, err := s.method.fit(s.column.Task, given, shapes)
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

// fit is resolve for a candidate, whose misfit is no error in the spec.
func (m method) fit(kind task.Kind, given task.Params, shapes []shapeAt) (params task.Params, err error) {
	if m.builtIn == nil || len(shapes) == 0 {
		return m.resolve(kind, given, nil)
	}
	for _, at := range shapes {
		if params, err = param.ForMethod(m.info(), kind, at.shape, given); err != nil {
			return nil, fmt.Errorf("%w (%s)", err, at.where)
		}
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
