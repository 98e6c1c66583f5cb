package tuning

import (
	"slices"

	"github.com/dsweep/dsweep/task"
)

// Reader returns the results of a grid's cells. Those that it leaves out are pending.
type Reader func(*task.Grid) (map[task.ID]task.Result, error)

// Used reports whether a sweep has a tuned column.
func Used(sweep *task.Sweep) bool {
	for range tunings(sweep) {
		return true
	}
	return false
}

// Resolve returns a sweep as far as the results carry it: the grids of the tuning rounds
// that have been reached, and then the sweep's own, with each tuned column's searches. It
// does not change its argument, which may be one that it returned before.
func Resolve(sweep *task.Sweep, read Reader) (*task.Sweep, error) {
	resolved := Unresolved(sweep)
	var rounds []task.Grid
	for at, t := range tunings(resolved) {
		for _, s := range newSearches(resolved, at) {
			if err := s.run(read); err != nil {
				return nil, err
			}
			t.Searches, rounds = append(t.Searches, s.Search), append(rounds, s.grids...)
		}
	}
	resolved.Grids = append(rounds, resolved.Grids...)
	return resolved, nil
}

// Unresolved returns a sweep as it was loaded, with a copy of each Tuning.
func Unresolved(sweep *task.Sweep) *task.Sweep {
	fresh := Reported(sweep)
	for g := range fresh.Grids {
		columns := slices.Clone(fresh.Grids[g].Columns)
		for c := range columns {
			if columns[c].Tuning != nil {
				t := *columns[c].Tuning
				t.Searches, columns[c].Tuning = nil, &t
			}
		}
		fresh.Grids[g].Columns = columns
	}
	return fresh
}

// Reported returns a sweep without the grids of its rounds.
func Reported(sweep *task.Sweep) *task.Sweep {
	reported := *sweep
	reported.Grids = slices.DeleteFunc(slices.Clone(sweep.Grids), func(g task.Grid) bool { return g.Round != nil })
	return &reported
}

// Rounds returns a resolved sweep with nothing but the grids of its rounds.
func Rounds(sweep *task.Sweep) *task.Sweep {
	rounds := *sweep
	rounds.Grids = slices.DeleteFunc(slices.Clone(sweep.Grids), func(g task.Grid) bool { return g.Round == nil })
	return &rounds
}

// WithEveryCandidate returns a sweep with every tuning cell that any results could lead to.
// Deleting only those of the rounds reached would leave others to come back later.
func WithEveryCandidate(sweep *task.Sweep) *task.Sweep {
	whole := Reported(sweep)
	var rounds []task.Grid
	for at, t := range tunings(whole) {
		for _, s := range newSearches(whole, at) {
			rounds = append(rounds, s.grid(s.fitting(), t.Trials))
		}
	}
	whole.Grids = append(rounds, whole.Grids...)
	return whole
}

// Adopt returns a sweep whose tuned columns, where they have not been resolved, take their
// searches from those with the same names in a resolved one.
func Adopt(sweep, resolved *task.Sweep) *task.Sweep {
	adopted := Reported(sweep)
	for to, t := range tunings(adopted) {
		for from, known := range tunings(resolved) {
			grid, source := &adopted.Grids[to.grid], &resolved.Grids[from.grid]
			if t.Searches == nil && grid.Name == source.Name && grid.Points() == source.Points() && to.of(adopted).Label == from.of(resolved).Label {
				grid.Columns = slices.Clone(grid.Columns)
				grid.Columns[to.column].Tuning = known
			}
		}
	}
	return adopted
}

// place locates a column in a sweep.
type place struct{ grid, column int }

func (p place) of(sweep *task.Sweep) *task.Column {
	return &sweep.Grids[p.grid].Columns[p.column]
}

func tunings(sweep *task.Sweep) func(yield func(place, *task.Tuning) bool) {
	return func(yield func(place, *task.Tuning) bool) {
		for g := range sweep.Grids {
			for c := range sweep.Grids[g].Columns {
				if t := sweep.Grids[g].Columns[c].Tuning; t != nil && !yield(place{g, c}, t) {
					return
				}
			}
		}
	}
}
