package schedule

import (
	"cmp"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// class is the live slots that accept the same cells, and so share a queue.
type class struct {
	// Worker is one of those that have the slots, and the only one if it has its own queue.
	ledger.Worker
	id             string
	gpu            bool
	slots, workers int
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

func (c *class) fails(route ledger.Route) bool {
	_, failing := c.StreakFor(route)
	return failing
}

func (c *class) isAmong(workers []string) bool {
	return c.OwnQueue && slices.Contains(workers, c.ID)
}

// classIDs caches the class of each of a worker's slots, which takes a hash to find.
type classIDs struct {
	revision int64
	ids      []string
}

// versatility orders the classes: cells go first to the slots that can do least else.
func (c *class) versatility() int {
	if c.gpu {
		return 1<<20 + len(c.Methods)
	}
	return len(c.Methods)
}

// groupSlots sorts the live slots into classes.
func (s *Scheduler) groupSlots() {
	classes := map[string]*class{}
	ids := map[string]classIDs{}
	s.classOf = map[string][]*class{}
	for lease, worker := range s.state.Workers {
		for slot, gpu := range worker.Slots {
			var id string
			if cached := s.classIDs[lease]; cached.revision == worker.Revision && slot < len(cached.ids) {
				id = cached.ids[slot]
			} else {
				id = worker.Class(gpu != "")
			}
			ids[lease] = classIDs{worker.Revision, append(ids[lease].ids, id)}
			if classes[id] == nil {
				classes[id] = &class{Worker: worker, id: id, gpu: gpu != "", accepted: map[ledger.Route]bool{}}
			}
			if classes[id].slots++; !slices.Contains(s.classOf[lease], classes[id]) {
				classes[id].workers++
			}
			s.classOf[lease] = append(s.classOf[lease], classes[id])
		}
	}
	s.classIDs = ids
	s.classes = slices.SortedFunc(maps.Values(classes), func(a, b *class) int {
		return cmp.Or(a.versatility()-b.versatility(), cmp.Compare(a.id, b.id))
	})
	// A class that has lost slots would keep batches waiting that others could start.
	busy, _ := s.busySlots()
	for batch := range s.inflight {
		if c := classes[batch.class]; c == nil || busy[c.id] > c.slots {
			busy[batch.class]--
			s.recall(batch)
		}
	}
}

// demote gives other classes the first pick, so that workers that are alive in etcd
// but cut off from NATS do not keep a cell from those that could run it.
func (s *Scheduler) demote(id string) {
	if i := slices.IndexFunc(s.classes, func(c *class) bool { return c.id == id }); i >= 0 {
		s.classes = slices.Concat(s.classes[:i], s.classes[i+1:], s.classes[i:i+1])
	}
}

// busySlots counts the slots that are running a batch or have one on its way.
func (s *Scheduler) busySlots() (byClass, bySweep map[string]int) {
	byClass, bySweep = map[string]int{}, map[string]int{}
	for batch := range s.inflight {
		byClass[batch.class]++
		bySweep[batch.sweep]++
	}
	for slot, batch := range s.running {
		if classes := s.classOf[slot.worker]; slot.slot >= 0 && slot.slot < len(classes) {
			byClass[classes[slot.slot].id]++
		}
		bySweep[batch.sweep]++
	}
	return byClass, bySweep
}
