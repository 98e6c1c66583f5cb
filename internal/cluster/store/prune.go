package store

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// Pruning is what Prune would delete.
type Pruning struct {
	// Results counts them by method and system, as in "hdmd on vdp".
	Results               map[string]int
	DataSets, Checkpoints int
	// Kept names the sweeps whose results stay.
	Kept []string

	also    []*task.Sweep
	cells   []task.ID
	objects []string
}

// usage is the cells and the data sets that some sweeps use.
type usage struct {
	state *ledger.State
	cells map[task.ID]bool
	data  map[string]bool
	names []string
}

func (s *Store) usage(ctx context.Context, also []*task.Sweep) (u usage, err error) {
	if u.state, err = s.State(ctx); err != nil {
		return u, err
	}
	u.cells, u.data = map[task.ID]bool{}, map[string]bool{}
	kept := slices.Clone(also)
	for _, sweep := range u.state.SweepsInOrder() {
		plan, err := s.Plan(ctx, sweep)
		if errors.Is(err, ledger.ErrNoSweep) {
			continue
		}
		if err != nil {
			return u, err
		}
		kept = append(kept, plan.Sweep)
	}
	for _, sweep := range kept {
		u.names = append(u.names, sweep.Name)
		for _, grid := range sweep.Grids {
			for entry := range grid.Entries() {
				u.cells[entry.ID] = true
			}
			// A data set is named by a value of an axis.
			for _, axis := range grid.Axes {
				for _, value := range axis.Values {
					u.data[blob.DataName(fmt.Sprint(value))] = true
				}
			}
		}
	}
	slices.Sort(u.names)
	return u, nil
}

func (u usage) needs(object string) bool {
	if id, ok := blob.CheckpointOf(object); ok {
		return u.cells[id] && u.state.Status(id) == task.Pending
	}
	return u.data[object]
}

// PlanPruning finds what neither the store's sweeps nor these others use, and changes nothing.
func (s *Store) PlanPruning(ctx context.Context, also ...*task.Sweep) (*Pruning, error) {
	u, err := s.usage(ctx, also)
	if err != nil {
		return nil, err
	}
	p := &Pruning{Results: map[string]int{}, Kept: slices.Compact(u.names), also: also}
	for record, err := range s.All(ctx) {
		if err != nil {
			return nil, err
		}
		if !u.cells[record.ID] {
			p.cells = append(p.cells, record.ID)
			p.Results[record.Method+" on "+record.System]++
		}
	}
	for id := range u.state.Attempts {
		if !u.cells[id] {
			p.cells = append(p.cells, id)
		}
	}
	p.objects, err = s.objectsWhere(ctx, func(name string) bool { return !u.needs(name) })
	for _, name := range p.objects {
		if _, ok := blob.CheckpointOf(name); ok {
			p.Checkpoints++
		} else {
			p.DataSets++
		}
	}
	return p, err
}

// Prune deletes what was found, but for what a sweep submitted since then uses. It then
// shrinks the files of an embedded etcd; one that others share is left to its administrator.
func (s *Store) Prune(ctx context.Context, p *Pruning) error {
	u, err := s.usage(ctx, p.also)
	if err != nil {
		return err
	}
	if err := s.Ledger().DeleteCells(ctx, slices.DeleteFunc(p.cells, func(id task.ID) bool { return u.cells[id] })); err != nil {
		return err
	}
	if err := s.deleteObjects(ctx, slices.DeleteFunc(p.objects, u.needs)); err != nil || s.current().shared {
		return err
	}
	s.current().pruned.Store(true)
	return s.Ledger().Shrink(ctx)
}
