package schedule

import (
	"cmp"
	"errors"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// batchSeconds is how much work shares one claim and one commit. It makes their
// two disk syncs a few percent, and is all that a kill can waste on short cells.
const batchSeconds = 0.2

// maxRefusals is how many cells that are too large a sweep may offer before others have a turn.
const maxRefusals = 100

// inflightBatch has been sent and not yet claimed.
type inflightBatch struct {
	class, sweep string
	sent         time.Time
	cells        map[task.ID]struct{}
}

func (s *Scheduler) removeInflight(id task.ID) {
	if batch := s.inflightCells[id]; batch != nil {
		delete(s.inflightCells, id)
		if delete(batch.cells, id); len(batch.cells) == 0 {
			delete(s.inflight, batch)
		}
	}
}

// recall requeues the cells of a batch that will not be claimed.
func (s *Scheduler) recall(batch *inflightBatch) {
	for id := range batch.cells {
		s.removeInflight(id)
		s.requeue(id)
	}
}

// Dispatch publishes one batch for each free slot, and stops at the first error
// but for that of a cell which is too large.
// Nothing waits in the queue, so each choice of what to start is made at the last
// moment.
func (s *Scheduler) Dispatch(publish func(class string, batch queue.Batch) error) error {
	byClass, bySweep := s.busySlots()
	p := &placement{Scheduler: s, sound: map[ledger.Route][]*class{}, refusals: map[*backlog]int{}}
	for _, c := range s.classes {
		for byClass[c.id] < c.slots {
			b := s.pickSweep(c, p, bySweep)
			if b == nil {
				break
			}
			batch, inflight := s.fillBatch(b, c, p)
			switch err := publish(c.id, batch); {
			case errors.Is(err, queue.ErrTooLarge):
				b.refusal, b.refusedUntil = err.Error(), s.now().Add(maxBackOff)
				p.refusals[b]++
				for id := range inflight.cells {
					s.removeInflight(id)
					s.backOff[id], s.unbatched[id] = b.refusedUntil, true
				}
			case err != nil:
				s.recall(inflight)
				return err
			default:
				byClass[c.id]++
				bySweep[b.ID]++
			}
		}
	}
	return nil
}

// pickSweep shares slots fairly. Of the sweeps with work for a class, it picks the one
// that has the fewest slots now and, among those, has had the least slot time.
func (s *Scheduler) pickSweep(c *class, p *placement, slots map[string]int) (best *backlog) {
	var idle []*backlog
	for _, b := range s.backlogs {
		if _, found := b.next(c, p); !found {
			idle = append(idle, b)
		} else if best == nil || cmp.Or(slots[b.ID]-slots[best.ID], cmp.Compare(b.slotSeconds, best.slotSeconds)) < 0 {
			best = b
		}
	}
	// A sweep earns no credit while it has nothing to offer.
	for _, b := range idle {
		if best != nil {
			b.slotSeconds = max(b.slotSeconds, best.slotSeconds)
		}
	}
	return best
}

// fillBatch takes a backlog's next cells, as many as fit in batchSeconds. A cell goes
// alone when its time is not yet measured, or when it has been tried before.
func (s *Scheduler) fillBatch(b *backlog, c *class, p *placement) (queue.Batch, *inflightBatch) {
	s.batches++
	batch := queue.Batch{ID: s.name + "-" + strconv.Itoa(s.batches), Sweep: b.ID, MaxCrashes: b.MaxCrashes}
	inflight := &inflightBatch{class: c.id, sweep: b.ID, sent: s.now(), cells: map[task.ID]struct{}{}}
	s.inflight[inflight] = struct{}{}
	seconds, bytes := 0.0, 0
	for len(batch.Jobs) < s.maxCells {
		next, found := b.next(c, p)
		if !found {
			break
		}
		route, history := b.queueOf(next).route, s.state.Attempts[next.id]
		slowdown, measured := s.timings.slowdown(route)
		seconds, bytes = seconds+slowdown*b.cost(next), bytes+b.columns[next.grid][next.column].bytes
		alone := !measured || s.unbatched[next.id] || history.Started > 0 || c.fails(route)
		if len(batch.Jobs) > 0 && (alone || seconds > batchSeconds || bytes > s.maxBytes) {
			break
		}
		job := b.job(next, history)
		job.Elsewhere = p.hasAlternative(c, route, history)
		batch.Jobs = append(batch.Jobs, job)
		inflight.cells[next.id], s.inflightCells[next.id] = struct{}{}, inflight
		if alone {
			break
		}
	}
	return batch, inflight
}
