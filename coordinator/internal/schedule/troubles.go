package schedule

import (
	"maps"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// deafFor is how long a lost batch counts against its class, unless another is claimed.
const deafFor = 3 * queue.Lifetime

// Troubles says what keeps cells from starting, as far as only the scheduler can tell.
func (s *Scheduler) Troubles() (troubles []ledger.Trouble) {
	for _, sweep := range s.state.SweepsInOrder() {
		if cause := s.unreadable[sweep.ID]; cause != "" {
			troubles = append(troubles, ledger.Trouble{Sweep: sweep.ID, Cause: "the coordinator cannot read the sweep: " + cause})
		} else if b := s.backlog(sweep.ID); b != nil && s.now().Before(b.refusedUntil) {
			troubles = append(troubles, ledger.Trouble{Sweep: sweep.ID, Cause: b.refusal})
		}
	}
	maps.DeleteFunc(s.lostAt, func(_ string, at time.Time) bool { return s.now().Sub(at) > deafFor })
	for _, lease := range slices.Sorted(maps.Keys(s.classOf)) {
		for slot, c := range s.classOf[lease] {
			if _, lost := s.lostAt[c.id]; lost && s.running[slotID{lease, slot}] == nil {
				troubles = append(troubles, ledger.Trouble{Worker: lease, Cause: "it has a free slot, but does not take the cells that NATS is given for it"})
				break
			}
		}
	}
	return troubles
}

// AwaitOwners keeps the cells that have lost their worker from others for a while. It is for
// after an outage of etcd, which ends the leases of sound workers: they then take their
// cells back, and go on with them.
func (s *Scheduler) AwaitOwners(wait time.Duration) {
	s.ownersUntil = s.now().Add(wait)
	for id := range s.state.Attempts {
		if _, claimed := s.state.Claims[id]; !claimed {
			s.awaitsOwner(id)
		}
	}
}

func (s *Scheduler) awaitsOwner(id task.ID) bool {
	history := s.state.Attempts[id]
	awaits := history.Started > history.Crashes && s.now().Before(s.ownersUntil)
	if awaits {
		s.backOff[id] = s.ownersUntil
	}
	return awaits
}
