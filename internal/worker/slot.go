package worker

import (
	"context"
	"errors"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	// reviewInterval is how long a batch may hold back its results and its unstarted
	// cells, and how long a cell goes on after losing its claim.
	reviewInterval = time.Second
	// grace is how long a worker that is told to stop keeps trying to commit.
	grace = 5 * time.Second
)

type slot struct {
	*worker
	runner Slot
	index  int
	lease  *ledger.Lease
}

// serve returns when ctx ends or the lease is found to be lost.
func (s *slot) serve(ctx context.Context) error {
	puller := s.queue.Puller(s.Abilities.Class(s.description.Slots[s.index] != ""))
	for ctx.Err() == nil {
		delivery, err := puller.Pull(ctx)
		if err != nil {
			s.notes.Trouble(ctx, err)
			pause.For(ctx, pause.Retry)
		}
		if delivery == nil {
			continue
		}
		s.busy.Add(1)
		err = s.work(ctx, delivery)
		s.batches.Add(1)
		s.busy.Add(-1)
		if errors.Is(err, ledger.ErrLeaseLost) {
			return err
		}
	}
	return context.Cause(ctx)
}

func (s *slot) work(ctx context.Context, delivery *queue.Delivery) error {
	// Writes go on for a while after ctx ends, so that nothing finished is lost.
	writing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()

	claim := s.lease.NewClaim(s.index, delivery.ID, delivery.Sweep, len(delivery.Jobs))
	wants := make([]ledger.Want, len(delivery.Jobs))
	for i, job := range delivery.Jobs {
		wants[i] = job.Want
	}
	held, err := s.persist(writing, func() ([]bool, error) { return s.lease.Take(writing, claim, wants) })
	if err != nil {
		return err
	}
	delivery.Ack()
	b := &batch{slot: s, claim: claim, maxCrashes: delivery.MaxCrashes, todo: make(chan queue.Job, len(held)), open: map[task.ID]bool{}}
	for i, job := range delivery.Jobs {
		if held[i] {
			b.todo <- job
			b.open[job.ID] = true
		}
	}
	close(b.todo)
	return b.run(ctx, writing)
}

// persist repeats a write until etcd answers it.
func (s *slot) persist(ctx context.Context, write func() ([]bool, error)) ([]bool, error) {
	for {
		applied, err := write()
		if err == nil || errors.Is(err, ledger.ErrLeaseLost) {
			return applied, err
		}
		s.notes.Trouble(ctx, err)
		if !pause.For(ctx, pause.Retry) {
			return nil, err
		}
	}
}

// batch is the cells under one claim.
type batch struct {
	*slot
	claim      ledger.Claim
	maxCrashes int
	// todo holds the cells that have not started, and open those that have not ended.
	todo chan queue.Job
	open map[task.ID]bool
	// unsettled holds the cells that have ended since the last commit.
	unsettled []ending
}

type ending struct {
	ledger.Outcome
	checkpointed bool
}

func (b *batch) run(ctx, writing context.Context) error {
	running, abandon := context.WithCancel(ctx)
	defer abandon()
	endings := make(chan ending, cap(b.todo))
	go func() {
		defer close(endings)
		for job := range b.todo {
			endings <- b.attempt(running, job)
		}
	}()
	review := time.NewTicker(reviewInterval)
	defer review.Stop()
	for {
		select {
		case end, more := <-endings:
			if !more {
				return b.settle(writing)
			}
			b.end(end)
		case <-review.C:
			// The batch is slower than was thought: other slots may have the rest.
			for job := range b.todo {
				b.end(handBack(job))
			}
			if b.settle(writing) != nil || b.lost(running) {
				abandon()
			}
		}
	}
}

func (b *batch) end(end ending) {
	delete(b.open, end.ID)
	b.unsettled = append(b.unsettled, end)
}

// lost reports whether etcd says that the running cell is no longer this slot's,
// because the lease ran out or the sweep was cancelled.
func (b *batch) lost(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, reviewInterval)
	defer cancel()
	for id := range b.open {
		if holds, err := b.store.Ledger().Holds(ctx, b.claim, id); err == nil && !holds {
			return true
		}
	}
	return false
}

func (b *batch) settle(ctx context.Context) error {
	outcomes := make([]ledger.Outcome, len(b.unsettled))
	for i, end := range b.unsettled {
		outcomes[i] = end.Outcome
	}
	applied, err := b.persist(ctx, func() ([]bool, error) { return b.store.Ledger().Settle(ctx, b.claim, outcomes) })
	if err != nil {
		return err
	}
	for i, end := range b.unsettled {
		if applied[i] && end.Record != nil && end.checkpointed {
			b.notes.Trouble(ctx, b.queue.Objects().Delete(ctx, blob.CheckpointName(end.ID)))
		}
	}
	b.unsettled = nil
	return nil
}
