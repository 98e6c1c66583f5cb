package coordinator

import (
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
}

// run returns when ctx ends. It outlasts any outage of the servers.
func (c *candidate) run(ctx context.Context) {
	for {
		c.log.WarnOnError(ctx, c.campaign(ctx))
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
}

// lead returns when the leader's mirror of etcd can no longer be trusted.
func (c *candidate) lead(ctx context.Context, lease *ledger.Lease) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	state, err := c.ledger.Load(ctx)
	if err != nil {
		return err
	}
	if leads, err := lease.Lead(ctx, c.name); !leads {
		return cmp.Or(err, errDeposed)
	}
	l := &leader{
		candidate: c, lease: lease, state: state, scheduler: schedule.New(state, time.Now),
		upkeep: upkeep{compacted: time.Now(), compactTo: state.Revision}, finished: map[string]bool{},
	}
	c.log.WarnOnError(ctx, c.queue.Ensure(ctx))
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

// schedule ends the sweeps that have nothing left, and fills the free slots.
func (l *leader) schedule(ctx context.Context) {
	l.log.WarnOnError(ctx, l.scheduler.Sync(func(sweep ledger.Sweep) (*ledger.Plan, error) { return l.ledger.Plan(ctx, sweep) }))
	for _, sweep := range l.scheduler.Complete() {
		if !l.finished[sweep.ID] {
			l.finished[sweep.ID] = true
			l.log.WarnOnError(ctx, l.lease.Finish(ctx, sweep))
		}
	}
	if time.Now().Before(l.publishAt) {
		return
	}
	if err := l.scheduler.Dispatch(l.queue.Publish); err != nil {
		l.log.WarnOnError(ctx, err)
		l.publishAt = time.Now().Add(tickInterval)
	}
}
