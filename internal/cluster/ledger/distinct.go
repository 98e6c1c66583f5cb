package ledger

import (
	"iter"

	"github.com/dsweep/dsweep/task"
)

// Place is a cell where it first occurs in a sweep.
type Place struct {
	task.Entry
	// Grid indexes the sweep's grids.
	Grid int
}

// Distinct walks a sweep's cells in order, and each only once.
func Distinct(sweep *task.Sweep) iter.Seq[Place] {
	return func(yield func(Place) bool) {
		seen := map[task.ID]struct{}{}
		for g := range sweep.Grids {
			for entry := range sweep.Grids[g].Entries() {
				if _, repeated := seen[entry.ID]; repeated {
					continue
				}
				seen[entry.ID] = struct{}{}
				if !yield(Place{Entry: entry, Grid: g}) {
					return
				}
			}
		}
	}
}
