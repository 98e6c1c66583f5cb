package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	tickInterval = 250 * time.Millisecond
	firstBackOff = time.Second
	maxBackOff   = time.Minute
)

var errDeposed = errors.New("no longer the leader")

type coordinator struct {
	Options
	ledger *ledger.Ledger
	queue  *queue.Queue
	notes  *pause.Notes
}

// term is one spell of leadership. One goroutine owns it.
//
// Every pending cell of an active sweep is in exactly one of four places: claimed
// (state.Claims), sent, delayed, or else in a lane of each backlog that wants it.
// Whatever takes a cell from the first three without a result calls giveBack.
type term struct {
	*coordinator
	lease *ledger.Lease
	state *ledger.State

	backlogs []*backlog
	classes  []*class
	// classOf gives the class of each slot of each worker.
	classOf map[string][]*class
	// sweepsChanged and workersChanged say that the fields above are out of date.
	sweepsChanged, workersChanged bool

	// flights holds the batches that have cells in sent.
	flights map[*flight]struct{}
	sent    map[task.ID]*flight
	// shifts holds the slots that have cells in state.Claims.
	shifts  map[slotID]*shift
	delayed map[task.ID]time.Time
	// alone holds cells that came back from a worker. They go out one by one, so
	// that the attempts of one that kills its worker are counted.
	alone map[task.ID]bool
	paces paces

	// name and batches make up batch IDs.
	name    string
	batches int
	chores  chores
}

type slotID struct {
	worker string
	slot   int
}

// shift is a slot's time on one batch.
type shift struct {
	sweep string
	began time.Time
	cells map[task.ID]struct{}
	// finished sums the estimated costs of the cells that it has committed.
	finished map[ledger.Route]float64
}

// lead returns when the term's picture of the ledger can no longer be trusted.
func (c *coordinator) lead(ctx context.Context, lease *ledger.Lease) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	state, err := c.ledger.Load(ctx)
	if err != nil {
		return err
	}
	t := newTerm(c, lease, state)
	if leads, err := lease.Lead(ctx, c.Name); !leads {
		return cmp.Or(err, errDeposed)
	}
	c.notes.Trouble(ctx, c.queue.Ensure(ctx))
	updates := c.ledger.Watch(ctx, state)
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		t.catchUp(ctx)
		t.dispatch(ctx)
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
			t.tick(ctx)
		case update, open := <-updates:
			if !open || update.Err() != nil {
				return fmt.Errorf("reading etcd again: %w", cmp.Or(update.Err(), errors.New("the watch has ended")))
			}
			if err := t.apply(update.Events); err != nil {
				return err
			}
		}
	}
}

func newTerm(c *coordinator, lease *ledger.Lease, state *ledger.State) *term {
	t := &term{
		coordinator: c, lease: lease, state: state, sweepsChanged: true, workersChanged: true,
		flights: map[*flight]struct{}{}, sent: map[task.ID]*flight{}, shifts: map[slotID]*shift{},
		delayed: map[task.ID]time.Time{}, alone: map[task.ID]bool{}, paces: paces{},
		name: rand.Text()[:8], chores: chores{compacted: time.Now(), compactTo: state.Revision},
	}
	for id, claim := range state.Claims {
		t.claimed(id, claim)
	}
	return t
}

func (t *term) apply(events []*clientv3.Event) error {
	for _, event := range events {
		change, err := t.state.Apply(event)
		if err != nil {
			return err
		}
		switch kind := change.Kind; {
		case kind == ledger.LeaderChange:
			return errDeposed
		case kind == ledger.WorkerChange:
			t.workersChanged = true
		case kind == ledger.SweepChange:
			t.sweepsChanged = true
		case kind == ledger.ResultChange && !change.Deleted:
			// A result is deleted only by a retry, which also rewrites the sweeps.
			t.resolved(change.Cell)
		case kind == ledger.ClaimChange && !change.Deleted:
			t.claimed(change.Cell, change.Claim)
		case kind == ledger.ClaimChange:
			t.released(change.Cell, change.Claim)
		}
	}
	return nil
}

func (t *term) claimed(id task.ID, claim ledger.Claim) {
	t.land(id)
	delete(t.delayed, id)
	t.chores.silentRounds = 0
	slot := slotID{claim.Worker, claim.Slot}
	if t.shifts[slot] == nil {
		t.shifts[slot] = &shift{sweep: claim.Sweep, began: time.Now(), cells: map[task.ID]struct{}{}, finished: map[ledger.Route]float64{}}
	}
	t.shifts[slot].cells[id] = struct{}{}
}

func (t *term) resolved(id task.ID) {
	t.land(id)
	delete(t.delayed, id)
	delete(t.alone, id)
	claim := t.state.Claims[id]
	shift := t.shifts[slotID{claim.Worker, claim.Slot}]
	for _, b := range t.backlogs {
		if cell, wanted := b.resolve(id, t.state.Status(id)); wanted && shift != nil && shift.sweep == b.ID {
			shift.finished[b.laneOf(cell).route] += b.cost(cell)
		}
	}
}

func (t *term) released(id task.ID, claim ledger.Claim) {
	slot := slotID{claim.Worker, claim.Slot}
	if shift := t.shifts[slot]; shift != nil {
		if delete(shift.cells, id); len(shift.cells) == 0 {
			delete(t.shifts, slot)
			took := time.Since(shift.began).Seconds()
			t.paces.observe(shift.finished, took)
			if b := t.backlog(shift.sweep); b != nil {
				b.served += took
			}
		}
	}
	if t.state.Status(id) != task.Pending {
		return
	}
	t.alone[id] = true
	if crashes := t.state.Attempts[id].Crashes; crashes > 0 {
		t.delayed[id] = time.Now().Add(min(firstBackOff<<min(crashes-1, 10), maxBackOff))
		return
	}
	t.giveBack(id)
}

func (t *term) giveBack(id task.ID) {
	for _, b := range t.backlogs {
		b.giveBack(id)
	}
}

// available reports whether a cell may be sent now.
func (t *term) available(id task.ID) bool {
	_, stored := t.state.Stored[id]
	_, claimed := t.state.Claims[id]
	_, delayed := t.delayed[id]
	return !stored && !claimed && !delayed && t.sent[id] == nil
}

func (t *term) backlog(sweep string) *backlog {
	for _, b := range t.backlogs {
		if b.ID == sweep {
			return b
		}
	}
	return nil
}
