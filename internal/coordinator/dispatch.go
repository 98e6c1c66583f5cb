package coordinator

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// batchSeconds is how much work shares one claim and one commit. It makes their
// two disk syncs a few percent, and is all that a kill can waste on short cells.
const batchSeconds = 0.2

// class is the live slots that accept the same cells.
type class struct {
	ledger.Abilities
	id    string
	gpu   bool
	slots int
	// accepted caches Accepts.
	accepted map[ledger.Route]bool
}

func (c *class) accepts(route ledger.Route) bool {
	accepted, known := c.accepted[route]
	if !known {
		accepted = c.Accepts(route, c.gpu)
		c.accepted[route] = accepted
	}
	return accepted
}

// flight is a batch that has been sent and not yet claimed.
type flight struct {
	class, sweep string
	sent         time.Time
	cells        map[task.ID]struct{}
}

// land takes a cell out of its flight, if it is in one.
func (t *term) land(id task.ID) {
	if f := t.sent[id]; f != nil {
		delete(t.sent, id)
		if delete(f.cells, id); len(f.cells) == 0 {
			delete(t.flights, f)
		}
	}
}

func (t *term) recall(f *flight) {
	for id := range f.cells {
		t.land(id)
		t.giveBack(id)
	}
}

// demote gives other classes the first pick, so that workers that are alive in etcd
// but cut off from NATS do not keep a cell from those that could run it.
func (t *term) demote(id string) {
	if i := slices.IndexFunc(t.classes, func(c *class) bool { return c.id == id }); i >= 0 {
		t.classes = slices.Concat(t.classes[:i], t.classes[i+1:], t.classes[i:i+1])
	}
}

func (t *term) findClasses() {
	classes := map[string]*class{}
	known := t.classOf
	t.classOf = map[string][]*class{}
	for name, worker := range t.state.Workers {
		for slot, gpu := range worker.Slots {
			var id string
			if slot < len(known[name]) {
				id = known[name][slot].id
			} else {
				id = worker.Class(gpu != "")
			}
			if classes[id] == nil {
				classes[id] = &class{Abilities: worker.Abilities, id: id, gpu: gpu != "", accepted: map[ledger.Route]bool{}}
			}
			classes[id].slots++
			t.classOf[name] = append(t.classOf[name], classes[id])
		}
	}
	// Cells go first to the slots that can do least else.
	reach := func(c *class) int {
		if c.gpu {
			return 1<<20 + len(c.Methods)
		}
		return len(c.Methods)
	}
	t.classes = slices.SortedFunc(maps.Values(classes), func(a, b *class) int { return cmp.Or(reach(a)-reach(b), cmp.Compare(a.id, b.id)) })
	for f := range t.flights {
		if classes[f.class] == nil {
			t.recall(f)
		}
	}
}

// load counts the slots that are running a batch or have one on its way.
func (t *term) load() (byClass, bySweep map[string]int) {
	byClass, bySweep = map[string]int{}, map[string]int{}
	for f := range t.flights {
		byClass[f.class]++
		bySweep[f.sweep]++
	}
	for slot, shift := range t.shifts {
		if classes := t.classOf[slot.worker]; slot.slot >= 0 && slot.slot < len(classes) {
			byClass[classes[slot.slot].id]++
		}
		bySweep[shift.sweep]++
	}
	return byClass, bySweep
}

// dispatch sends one batch for each free slot. Nothing waits in the queue, so each
// choice of what to start is made at the last moment.
func (t *term) dispatch(ctx context.Context) {
	if time.Now().Before(t.chores.resendAt) {
		return
	}
	byClass, bySweep := t.load()
	for _, c := range t.classes {
		for ; byClass[c.id] < c.slots; byClass[c.id]++ {
			b := t.neediest(c, bySweep)
			if b == nil {
				break
			}
			if err := t.send(b, c); err != nil {
				t.notes.Trouble(ctx, err)
				t.chores.resendAt = time.Now().Add(tickInterval)
				return
			}
			bySweep[b.ID]++
		}
	}
}

// neediest picks, of the sweeps with work for a class, the one that has the fewest
// slots now and, among those, has had the least slot time.
func (t *term) neediest(c *class, slots map[string]int) (best *backlog) {
	var idle []*backlog
	for _, b := range t.backlogs {
		if lane, _ := b.next(c, t.available); lane == nil {
			idle = append(idle, b)
		} else if best == nil || cmp.Or(slots[b.ID]-slots[best.ID], cmp.Compare(b.served, best.served)) < 0 {
			best = b
		}
	}
	// A sweep earns no credit while it has nothing to offer.
	for _, b := range idle {
		if best != nil {
			b.served = max(b.served, best.served)
		}
	}
	return best
}

func (t *term) send(b *backlog, c *class) error {
	t.batches++
	batch := queue.Batch{ID: t.name + "-" + strconv.Itoa(t.batches), Sweep: b.ID, MaxCrashes: b.MaxCrashes}
	f := &flight{class: c.id, sweep: b.ID, sent: time.Now(), cells: map[task.ID]struct{}{}}
	t.flights[f] = struct{}{}
	seconds, bytes := 0.0, 0
	for len(batch.Jobs) < ledger.MaxCells {
		lane, next := b.next(c, t.available)
		if lane == nil {
			break
		}
		history := t.state.Attempts[next.id]
		ratio, measured := t.paces.ratio(lane.route)
		seconds, bytes = seconds+ratio*b.cost(next), bytes+b.columns[next.grid][next.column].bytes
		alone := !measured || t.alone[next.id] || history.Started > 0
		if len(batch.Jobs) > 0 && (alone || seconds > batchSeconds || bytes > queue.MaxBytes) {
			break
		}
		lane.drop()
		batch.Jobs = append(batch.Jobs, b.job(next, history))
		f.cells[next.id], t.sent[next.id] = struct{}{}, f
		if alone {
			break
		}
	}
	err := t.queue.Publish(c.id, batch)
	if err != nil {
		t.recall(f)
	}
	return err
}
