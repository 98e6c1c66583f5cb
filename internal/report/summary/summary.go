// Package summary gathers a sweep's records, in any order, and computes what a
// report says about them. It keeps a few numbers per cell and no records.
package summary

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Sweep is the results of a sweep so far.
type Sweep struct {
	Name  string
	Grids []*Grid
	// places is sorted by ID. A cell that grids or columns share has several.
	places []place
}

type place struct {
	high, low uint64
	grid      int32
	// position counts the grid's cells in the order of task.Grid.Entries.
	position int32
}

func placeOf(id task.ID) place {
	return place{high: binary.BigEndian.Uint64(id[:8]), low: binary.BigEndian.Uint64(id[8:])}
}

func byID(a, b place) int {
	if a.high != b.high {
		return cmp.Compare(a.high, b.high)
	}
	return cmp.Compare(a.low, b.low)
}

// New returns a summary in which every cell is pending. The systems supply
// their own metrics and their reference spectra. The cells of tuning are no part of it.
func New(sweep *task.Sweep, systems ...system.System) *Sweep {
	sweep = tuning.Reported(sweep)
	size := 0
	for g := range sweep.Grids {
		size += sweep.Grids[g].Size()
	}
	s := &Sweep{Name: sweep.Name, places: make([]place, 0, size)}
	for g := range sweep.Grids {
		grid := &sweep.Grids[g]
		s.Grids = append(s.Grids, newGrid(grid, systems))
		var position int32
		for entry := range grid.Entries() {
			p := placeOf(entry.ID)
			p.grid, p.position = int32(g), position
			if position++; !entry.Undecided {
				s.places = append(s.places, p)
			}
		}
	}
	slices.SortFunc(s.places, byID)
	return s
}

// Add takes a cell's result. It ignores a cell that is pending, is not in the
// sweep or was added before.
func (s *Sweep) Add(id task.ID, result *task.Result) {
	if result.Status != task.Done && result.Status != task.Failed {
		return
	}
	for _, p := range s.find(id) {
		s.Grids[p.grid].add(int(p.position), id, result)
	}
}

// Locate calls visit with each place that a cell has in the sweep.
func (s *Sweep) Locate(id task.ID, visit func(grid int, at Position)) {
	for _, p := range s.find(id) {
		visit(int(p.grid), s.Grids[p.grid].position(int(p.position)))
	}
}

func (s *Sweep) find(id task.ID) []place {
	wanted := placeOf(id)
	first, _ := slices.BinarySearchFunc(s.places, wanted, byID)
	end := first
	for end < len(s.places) && byID(s.places[end], wanted) == 0 {
		end++
	}
	return s.places[first:end]
}
