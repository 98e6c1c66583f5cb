package store

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// Forgetting is the results that Forget would delete.
type Forgetting struct {
	// Done and Failed count the results, and Running the cells that would be stopped.
	Done, Failed, Running int
	// Shared counts, for each other sweep by name, the results that it has too.
	Shared map[string]int

	// cells also holds pending ones, which may have a checkpoint.
	cells map[task.ID]bool
	// apart holds the IDs of the sweeps that have none of them.
	apart map[string]bool
	// emptied holds the ended sweeps that have no other cell, and reopened the finished
	// ones that have. active holds those that will run the cells again.
	emptied, reopened, active []ledger.Sweep
}

// PlanForgetting finds a sweep's results, or those of them that pass a test, and changes
// nothing.
func (s *Store) PlanForgetting(ctx context.Context, sweep *task.Sweep, chosen func(task.Record) bool) (*Forgetting, error) {
	state, err := s.State(ctx, sweep)
	if err != nil {
		return nil, err
	}
	f := &Forgetting{Shared: map[string]int{}, cells: map[task.ID]bool{}, apart: map[string]bool{}}
	var counts Counts
	for record, err := range s.Records(ctx, sweep) {
		if err != nil {
			return nil, err
		}
		if chosen == nil || chosen(record) {
			f.cells[record.ID] = true
			counts.Add(state, record.ID)
		}
	}
	f.Done, f.Failed, f.Running = counts.Done, counts.Failed, counts.Running
	for _, other := range state.SweepsInOrder() {
		plan, err := s.Plan(ctx, other)
		if errors.Is(err, ledger.ErrNoSweep) {
			continue
		}
		if err != nil {
			return nil, err
		}
		lost, kept := 0, 0
		f.apart[other.ID] = true
		for place := range ledger.Distinct(plan.Sweep) {
			if !f.cells[place.ID] {
				kept++
			} else if f.apart[other.ID] = false; state.Status(place.ID) != task.Pending {
				lost++
			}
		}
		if lost > 0 && other.Name != sweep.Name {
			f.Shared[other.Name] = max(f.Shared[other.Name], lost)
		}
		if kept == 0 && other.State != ledger.Active && other.Name == sweep.Name {
			f.emptied = append(f.emptied, other)
		} else if lost > 0 && other.State == ledger.Finished {
			f.reopened = append(f.reopened, other)
		} else if lost > 0 && other.State == ledger.Active {
			f.active = append(f.active, other)
		}
	}
	return f, nil
}

// Forget deletes the results with their checkpoints. It starts no work: a finished sweep
// that loses results becomes a stopped one, first, so that none is ever falsely finished.
func (s *Store) Forget(ctx context.Context, f *Forgetting) error {
	sweeps, err := s.Sweeps(ctx)
	for _, sweep := range sweeps {
		if err == nil && !f.apart[sweep.ID] {
			err = s.Ledger().UnmarkAllDone(ctx, sweep)
		}
	}
	if err != nil {
		return err
	}
	for _, sweep := range f.emptied {
		if err := s.Ledger().Forget(ctx, sweep); err != nil {
			return err
		}
	}
	for _, sweep := range f.reopened {
		// A full store takes no write, and deleting is the way out of that.
		if err := s.setState(ctx, sweep, ledger.Stopped); err != nil && !errors.Is(err, ledger.ErrFull) {
			return err
		}
	}
	checkpoints, err := s.objectsWhere(ctx, func(name string) bool { id, ok := blob.CheckpointOf(name); return ok && f.cells[id] })
	if err == nil {
		err = s.deleteObjects(ctx, checkpoints)
	}
	if err != nil {
		return err
	}
	if err := s.Ledger().DeleteCells(ctx, slices.Collect(maps.Keys(f.cells))); err != nil {
		return err
	}
	// The leader's watch does not see an archived result go, but it reads a rewritten sweep anew.
	for _, sweep := range f.active {
		if err := s.setState(ctx, sweep, ledger.Active); err != nil && !errors.Is(err, ledger.ErrFull) {
			return err
		}
	}
	return nil
}

func (s *Store) objectsWhere(ctx context.Context, chosen func(name string) bool) ([]string, error) {
	objects, err := blobs{s}.objects(ctx)
	if err != nil {
		return nil, err
	}
	names, err := objects.List(ctx)
	return slices.DeleteFunc(names, func(name string) bool { return !chosen(name) }), err
}

func (s *Store) deleteObjects(ctx context.Context, names []string) error {
	for _, name := range names {
		if err := s.Blobs().Delete(ctx, name); err != nil {
			return err
		}
	}
	return nil
}
