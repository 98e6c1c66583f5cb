package schedule

import (
	"time"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// rereadPerCell is how long a backlog that still has work lives, for each of its cells,
// before the end of a round has it made anew. It keeps a sweep of very many searches from
// taking all the leader's time.
const rereadPerCell = 200 * time.Microsecond

// rounds follows the tuning of one backlog. The scheduler knows no more of tuning than this:
// when a round has no pending cell left, the plan reads differently.
type rounds struct {
	// pending counts, by grid, the cells of rounds.
	pending map[int32]int
	// ended is set when a round has ended, and endedAt is when the first did.
	ended   bool
	endedAt time.Time
	// open is set while a column lacks its winner.
	open bool
}

// followTuning is called when a backlog has its cells.
func (b *backlog) followTuning() {
	b.progress.Total += tuning.Later(b.plan.Sweep)
	b.progress.Stage = tuning.Stage(b.plan.Sweep)
	b.rounds.pending = map[int32]int{}
	for _, c := range b.cells {
		if b.plan.Sweep.Grids[c.grid].Round != nil {
			b.rounds.pending[c.grid]++
		}
	}
	for g, grid := range b.plan.Sweep.Grids {
		// A round's last result may have come after the plan was read.
		if grid.Round != nil && !grid.Round.Ended && !b.awaits(&grid) {
			b.rounds.ended = true
		}
		for c, column := range grid.Columns {
			for point := 0; column.Tuning != nil && point < grid.Points(); point++ {
				b.expect(g, point, c, tuning.LaterAt(&grid, c, point))
			}
		}
	}
}

func (b *backlog) awaits(grid *task.Grid) bool {
	for entry := range grid.Entries() {
		if _, pending := b.pending[entry.ID]; pending {
			return true
		}
	}
	return false
}

// skipUndecided reports whether a cell waits for tuning, and so is not to be queued.
func (b *backlog) skipUndecided(place ledger.Place) bool {
	if place.Undecided {
		b.rounds.open = true
		b.expect(place.Grid, place.Point, place.Column, 1)
	}
	return place.Undecided
}

// expect adds to the ETA some cells of a tuned column that cannot be queued yet.
func (b *backlog) expect(grid, point, column, cells int) {
	c := cell{grid: int32(grid), point: int32(point), column: int16(column)}
	b.queueOf(c).cost += float64(cells) * b.cost(c)
}

// countRound takes note of a cell that has got its result.
func (b *backlog) countRound(c cell, now time.Time) {
	if b.rounds.pending[c.grid] == 0 {
		return
	}
	if b.rounds.pending[c.grid]--; b.rounds.pending[c.grid] == 0 && !b.rounds.ended {
		b.rounds.ended, b.rounds.endedAt = true, now
	}
}

// advanceRounds has the backlogs whose rounds have ended made anew.
func (s *Scheduler) advanceRounds() {
	for _, b := range s.backlogs {
		if b.rounds.ended && (len(b.pending) == 0 || s.now().Sub(b.rounds.endedAt) >= time.Duration(b.progress.Total)*rereadPerCell) {
			b.outdated, s.sweepsChanged = true, true
		}
	}
}
