// Package schedule decides which cell runs where, and when. It talks to no server
// and reads no clock of its own, so its decisions are tested by scripts.
package schedule

import (
	"crypto/rand"
	"errors"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	firstBackOff = time.Second
	maxBackOff   = time.Minute
)

// Scheduler assigns the pending cells of active sweeps to free slots. The leader
// keeps a ledger.State current, passes each change to Apply, and then calls Sync
// and Dispatch. One goroutine owns it.
//
// Every pending cell of an active sweep is in exactly one of four places: claimed
// (state.Claims), inflight, backing off, or else queued in each backlog that wants
// it. Whatever takes a cell from the first three without a result calls requeue.
type Scheduler struct {
	state *ledger.State
	now   func() time.Time

	backlogs []*backlog
	classes  []*class
	// classOf gives the class of each slot of each worker.
	classOf  map[string][]*class
	classIDs map[string]classIDs
	// sweepsChanged and workersChanged say that the fields above are out of date.
	sweepsChanged, workersChanged bool
	// resultsDeleted makes the next Tick have every backlog made anew.
	resultsDeleted bool

	// inflight holds the batches that were sent and not yet claimed, and inflightCells
	// their cells.
	inflight      map[*inflightBatch]struct{}
	inflightCells map[task.ID]*inflightBatch
	// running holds the slots that have cells in state.Claims.
	running map[slotID]*runningBatch
	// backOff says when each cell that crashed may start again.
	backOff map[task.ID]time.Time
	// unbatched holds cells that came back from a worker. They go out one by one, so
	// that the attempts of one that kills its worker are counted.
	unbatched map[task.ID]bool
	timings   timings
	// maxCells and maxBytes bound a batch.
	maxCells, maxBytes int

	// unreadable says why a sweep has no backlog, and lostAt when a class last lost a batch.
	unreadable map[string]string
	lostAt     map[string]time.Time
	// ownersUntil is as in AwaitOwners.
	ownersUntil time.Time

	// name and batches make up batch IDs.
	name    string
	batches int
}

type slotID struct {
	worker string
	slot   int
}

// runningBatch is the cells that one slot has claimed.
type runningBatch struct {
	sweep string
	began time.Time
	cells map[task.ID]struct{}
	// finished sums the estimated costs of the cells that it has committed.
	finished map[ledger.Route]float64
}

// New returns a scheduler that reads state and never changes it.
func New(state *ledger.State, now func() time.Time) *Scheduler {
	s := &Scheduler{
		state: state, now: now, sweepsChanged: true, workersChanged: true, name: rand.Text()[:8],
		inflight: map[*inflightBatch]struct{}{}, inflightCells: map[task.ID]*inflightBatch{}, running: map[slotID]*runningBatch{},
		backOff: map[task.ID]time.Time{}, unbatched: map[task.ID]bool{}, timings: timings{},
		maxCells: ledger.MaxCells, maxBytes: queue.MaxBytes, lostAt: map[string]time.Time{},
	}
	for id, claim := range state.Claims {
		s.onClaim(id, claim)
	}
	return s
}

// LimitBatches fits batches to the servers' limits.
func (s *Scheduler) LimitBatches(cells, bytes int) {
	s.maxCells, s.maxBytes = cells, bytes
}

// Apply takes note of a change that has just been made to the state.
func (s *Scheduler) Apply(change ledger.Change) {
	switch kind := change.Kind; {
	case kind == ledger.WorkerChange:
		s.workersChanged = true
	case kind == ledger.SweepChange:
		s.sweepsChanged = true
	case kind == ledger.ResultChange && change.Deleted:
		s.resultsDeleted = true
	case kind == ledger.ResultChange:
		s.onResult(change.Cell)
	case kind == ledger.ClaimChange && !change.Deleted:
		s.onClaim(change.Cell, change.Claim)
	case kind == ledger.ClaimChange:
		s.onRelease(change.Cell, change.Claim)
	}
}

func (s *Scheduler) onClaim(id task.ID, claim ledger.Claim) {
	if batch := s.inflightCells[id]; batch != nil {
		delete(s.lostAt, batch.class)
	}
	s.removeInflight(id)
	delete(s.backOff, id)
	slot := slotID{claim.Worker, claim.Slot}
	if s.running[slot] == nil {
		s.running[slot] = &runningBatch{sweep: claim.Sweep, began: s.now(), cells: map[task.ID]struct{}{}, finished: map[ledger.Route]float64{}}
	}
	s.running[slot].cells[id] = struct{}{}
}

func (s *Scheduler) onResult(id task.ID) {
	s.removeInflight(id)
	delete(s.backOff, id)
	delete(s.unbatched, id)
	claim := s.state.Claims[id]
	batch := s.running[slotID{claim.Worker, claim.Slot}]
	for _, b := range s.backlogs {
		cell, wanted := b.complete(id, s.state.Status(id))
		if wanted {
			b.countRound(cell, s.now())
		}
		if wanted && batch != nil && batch.sweep == b.ID {
			batch.finished[b.queueOf(cell).route] += b.cost(cell)
		}
	}
}

func (s *Scheduler) onRelease(id task.ID, claim ledger.Claim) {
	slot := slotID{claim.Worker, claim.Slot}
	if batch := s.running[slot]; batch != nil {
		if delete(batch.cells, id); len(batch.cells) == 0 {
			delete(s.running, slot)
			took := s.now().Sub(batch.began).Seconds()
			s.timings.record(batch.finished, took)
			if b := s.backlog(batch.sweep); b != nil {
				b.slotSeconds += took
			}
		}
	}
	if s.state.Status(id) != task.Pending {
		return
	}
	if s.unbatched[id] = true; s.awaitsOwner(id) {
		return
	}
	if crashes := s.state.Attempts[id].Crashes; crashes > 0 {
		s.backOff[id] = s.now().Add(min(firstBackOff<<min(crashes-1, 10), maxBackOff))
		return
	}
	s.requeue(id)
}

func (s *Scheduler) requeue(id task.ID) {
	for _, b := range s.backlogs {
		b.requeue(id, s.state.Attempts[id])
	}
}

// available reports whether a cell may be sent now.
func (s *Scheduler) available(id task.ID) bool {
	_, stored := s.state.Stored[id]
	_, claimed := s.state.Claims[id]
	_, backingOff := s.backOff[id]
	return !stored && !claimed && !backingOff && s.inflightCells[id] == nil
}

func (s *Scheduler) backlog(sweep string) *backlog {
	for _, b := range s.backlogs {
		if b.ID == sweep {
			return b
		}
	}
	return nil
}

// Sync catches up with the workers and sweeps that have changed. A sweep whose plan
// cannot be read is left out until the next Tick.
func (s *Scheduler) Sync(readPlan func(ledger.Sweep) (*ledger.Plan, error)) (failures error) {
	if s.workersChanged {
		s.workersChanged = false
		s.groupSlots()
	}
	if s.advanceRounds(); !s.sweepsChanged {
		return nil
	}
	s.sweepsChanged, s.unreadable = false, map[string]string{}
	// A new sweep starts level with the least served, not with credit for the past.
	level := math.Inf(1)
	for _, b := range s.backlogs {
		level = min(level, b.slotSeconds)
	}
	if len(s.backlogs) == 0 {
		level = 0
	}
	var backlogs []*backlog
	for _, sweep := range s.state.SweepsInOrder() {
		if sweep.State != ledger.Active {
			continue
		}
		b := s.backlog(sweep.ID)
		if b == nil || b.outdated || b.Revision != sweep.Revision {
			plan, err := readPlan(sweep)
			if err != nil {
				failures, s.unreadable[sweep.ID] = errors.Join(failures, err), err.Error()
				continue
			}
			b = newBacklog(sweep, plan, s.state)
			b.slotSeconds = level
		}
		backlogs = append(backlogs, b)
	}
	s.backlogs = backlogs
	return failures
}

// Tick requeues the cells whose back-off is over, and those of batches that nobody
// has claimed in time. That one rule covers a lost message, a wiped or restarted
// NATS, and a worker that died on receipt. It reports whether a batch was lost.
func (s *Scheduler) Tick() (lost bool) {
	now := s.now()
	for id, until := range s.backOff {
		if now.After(until) {
			delete(s.backOff, id)
			s.requeue(id)
		}
	}
	for batch := range s.inflight {
		if now.Sub(batch.sent) > queue.Lifetime {
			s.recall(batch)
			s.demote(batch.class)
			s.lostAt[batch.class], lost = now, true
		}
	}
	if s.resultsDeleted {
		for _, b := range s.backlogs {
			b.outdated = true
		}
	}
	s.sweepsChanged, s.resultsDeleted = s.sweepsChanged || s.resultsDeleted || !s.hasEveryPlan(), false
	return lost
}

func (s *Scheduler) hasEveryPlan() bool {
	for _, sweep := range s.state.Sweeps {
		if sweep.State == ledger.Active && s.backlog(sweep.ID) == nil {
			return false
		}
	}
	return true
}

// Unwanted returns the claims on cells that no active sweep wants.
func (s *Scheduler) Unwanted() map[task.ID]ledger.Claim {
	if !s.hasEveryPlan() {
		return nil
	}
	unwanted := map[task.ID]ledger.Claim{}
	for id, claim := range s.state.Claims {
		if !slices.ContainsFunc(s.backlogs, func(b *backlog) bool { _, wanted := b.pending[id]; return wanted }) {
			unwanted[id] = claim
		}
	}
	return unwanted
}

// Hold keeps a sweep's cells from starting, or lets them start again.
func (s *Scheduler) Hold(sweep string, held bool) {
	if b := s.backlog(sweep); b != nil {
		b.held = held
	}
}

// Complete lists the active sweeps that have no pending cell.
func (s *Scheduler) Complete() (sweeps []ledger.Sweep) {
	for _, b := range s.backlogs {
		if len(b.pending) == 0 && !b.rounds.open && !s.resultsDeleted && !b.outdated {
			sweeps = append(sweeps, b.Sweep)
		}
	}
	return sweeps
}

// Counts returns how far a sweep of Complete has come.
func (s *Scheduler) Counts(sweep string) ledger.Progress {
	return s.backlog(sweep).progress
}

// Progress yields the other active sweeps, with their counts and ETAs.
func (s *Scheduler) Progress() iter.Seq2[ledger.Sweep, ledger.Progress] {
	return func(yield func(ledger.Sweep, ledger.Progress) bool) {
		_, slots := s.busySlots()
		for _, b := range s.backlogs {
			progress := b.progress
			progress.ETASeconds = math.Ceil(s.eta(b, slots[b.ID]))
			if len(b.pending) > 0 && !yield(b.Sweep, progress) {
				return
			}
		}
	}
}
