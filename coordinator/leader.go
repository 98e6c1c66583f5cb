package coordinator

import (
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"

	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dsweep/dsweep/coordinator/internal/schedule"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
)

const (
	// leaseTTL is shorter than a worker's, so that a worker that died with the leader
	// is noticed by the next one in time.
	leaseTTL     = 5 * time.Second
	tickInterval = 250 * time.Millisecond
	// ownersWait is how long workers have to take their cells back after an outage of etcd.
	ownersWait = 8 * time.Second
)

var errDeposed = errors.New("no longer the leader")

// candidate stands for election, and leads whenever it wins.
type candidate struct {
	name string
	// compactEvery is how often etcd's history is discarded, or zero for never.
	compactEvery time.Duration
	ledger       *ledger.Ledger
	queue        *queue.Queue
	log          *pause.Logger
	// leaseLost is when etcd last ended the candidate's lease.
	leaseLost time.Time
}

// run returns when ctx ends. It outlasts any outage of the servers.
func (c *candidate) run(ctx context.Context) {
	for {
		err := c.campaign(ctx)
		if c.log.WarnOnError(ctx, err); errors.Is(err, ledger.ErrLeaseLost) {
			c.leaseLost = time.Now()
		}
		if !pause.For(ctx, pause.Retry) {
			return
		}
	}
}

// campaign lasts for as long as one lease lives.
func (c *candidate) campaign(ctx context.Context) error {
	lease, ctx, err := c.ledger.NewLease(ctx, leaseTTL)
	if err != nil {
		return err
	}
	defer lease.Close()
	for {
		leads, err := lease.Lead(ctx, c.name)
		if leads {
			err = c.lead(ctx, lease)
		}
		if errors.Is(err, ledger.ErrLeaseLost) {
			return err
		}
		c.log.WarnOnError(ctx, err)
		if !pause.For(ctx, pause.Retry) {
			return context.Cause(ctx)
		}
	}
}

// leader mirrors etcd into a scheduler, and carries out its decisions. One goroutine
// owns it.
type leader struct {
	*candidate
	lease     *ledger.Lease
	state     *ledger.State
	scheduler *schedule.Scheduler
	upkeep    upkeep
	// finished holds the sweeps that were marked as finished since the last tick.
	finished map[string]bool
	// publishAt holds batches back after NATS has refused one.
	publishAt time.Time
	// maxCells is the most cells that etcd lets one transaction claim.
	maxCells int
}

// lead returns when the leader's mirror of etcd can no longer be trusted.
func (c *candidate) lead(ctx context.Context, lease *ledger.Lease) error {
	ctx, cancel := context.WithCancel(ctx)
	var collector sync.WaitGroup
	defer collector.Wait()
	defer cancel()
	maxCells, err := c.ledger.BatchLimit(ctx)
	if err != nil {
		return err
	}
	state, err := c.ledger.LoadLive(ctx)
	if err != nil {
		return err
	}
	if leads, err := lease.Lead(ctx, c.name); !leads {
		return cmp.Or(err, errDeposed)
	}
	l := &leader{
		candidate: c, lease: lease, state: state, scheduler: schedule.New(state, time.Now),
		upkeep: upkeep{compacted: time.Now(), compactTo: state.Revision}, finished: map[string]bool{}, maxCells: maxCells,
	}
	if wait := ownersWait - time.Since(c.leaseLost); wait > 0 {
		l.scheduler.AwaitOwners(wait)
	}
	c.log.WarnOnError(ctx, l.checkQueue(ctx))
	collector.Go(func() { c.collect(ctx) })
	updates := c.ledger.Watch(ctx, state)
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		l.schedule(ctx)
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
			clear(l.finished)
			if due(&l.upkeep.verified, checkInterval) {
				if err := c.ledger.Verify(ctx, state); err != nil {
					return fmt.Errorf("reading etcd again: %w", err)
				}
			}
			l.tick(ctx)
		case update, open := <-updates:
			if !open || update.Err() != nil {
				return fmt.Errorf("reading etcd again: %w", cmp.Or(update.Err(), errors.New("the watch has ended")))
			}
			if err := l.apply(update.Events); err != nil {
				return err
			}
		}
	}
}

func (l *leader) apply(events []*clientv3.Event) error {
	for _, event := range events {
		change, err := l.state.Apply(event)
		switch {
		case err != nil:
			return err
		case change.Kind == ledger.LeaderChange:
			return errDeposed
		case change.Kind == ledger.ClaimChange && !change.Deleted:
			l.upkeep.silentRounds = 0
		}
		l.scheduler.Apply(change)
	}
	return nil
}

// readPlan also reads which of the sweep's cells are stored. The leader never reads the
// whole store, so that its start takes no longer in a large one.
func (l *leader) readPlan(ctx context.Context, sweep ledger.Sweep) (*ledger.Plan, error) {
	plan, err := l.ledger.Plan(ctx, sweep)
	if err != nil {
		return nil, err
	}
	return plan, l.ledger.LoadStored(ctx, l.state, ledger.CellIDs(plan.Sweep))
}

// schedule ends the sweeps that have nothing left, and fills the free slots.
func (l *leader) schedule(ctx context.Context) {
	l.log.WarnOnError(ctx, l.scheduler.Sync(func(sweep ledger.Sweep) (*ledger.Plan, error) { return l.readPlan(ctx, sweep) }))
	for _, sweep := range l.scheduler.Complete() {
		if !l.finished[sweep.ID] {
			l.finished[sweep.ID] = true
			l.log.WarnOnError(ctx, l.lease.Finish(ctx, sweep, l.scheduler.Counts(sweep.ID)))
		}
	}
	if time.Now().Before(l.publishAt) {
		return
	}
	l.scheduler.LimitBatches(l.maxCells, l.queue.MessageBytes())
	if err := l.scheduler.Dispatch(l.queue.Publish); err != nil {
		l.log.WarnOnError(ctx, err)
		l.publishAt = time.Now().Add(tickInterval)
	}
}
