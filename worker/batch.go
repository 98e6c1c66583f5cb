package worker

import (
	"context"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// batch is the cells under one claim.
type batch struct {
	*slot
	claim      ledger.Claim
	maxCrashes int
	// todo holds the cells that have not started, and open those that have not ended.
	todo chan queue.Job
	open map[task.ID]bool
	// uncommitted holds the cells that have ended since the last commit.
	uncommitted []outcome
	// hasFailed is set once a cell has failed that another worker could run.
	hasFailed bool
}

// outcome is what is to become of a cell whose attempt has ended.
type outcome struct {
	ledger.Outcome
	checkpointed bool
}

func (b *batch) run(ctx, writing context.Context) error {
	running, abandon := context.WithCancel(ctx)
	defer abandon()
	outcomes := make(chan outcome, cap(b.todo))
	go func() {
		defer close(outcomes)
		for job := range b.todo {
			outcomes <- b.attempt(running, job)
		}
	}()
	check := time.NewTicker(checkInterval)
	defer check.Stop()
	for {
		select {
		case end, more := <-outcomes:
			if !more {
				return b.settle(writing)
			}
			b.end(end)
		case <-check.C:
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

func (b *batch) end(end outcome) {
	delete(b.open, end.ID)
	b.uncommitted = append(b.uncommitted, end)
}

// lost reports whether etcd says that the running cell is no longer this slot's,
// because the lease ran out or the sweep was cancelled.
func (b *batch) lost(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, checkInterval)
	defer cancel()
	for id := range b.open {
		if holds, err := b.lease.Holds(ctx, b.claim, id); err == nil && !holds {
			return true
		}
	}
	return false
}

func (b *batch) settle(ctx context.Context) error {
	if len(b.uncommitted) == 0 {
		return nil
	}
	outcomes := make([]ledger.Outcome, len(b.uncommitted))
	for i, end := range b.uncommitted {
		outcomes[i] = end.Outcome
	}
	applied, err := b.retryWrite(ctx, func() ([]bool, error) { return b.lease.Settle(ctx, b.claim, outcomes) })
	if err != nil {
		return err
	}
	for i, end := range b.uncommitted {
		if applied[i] && end.Record != nil && end.checkpointed {
			b.log.WarnOnError(ctx, b.queue.Objects().Delete(ctx, blob.CheckpointName(end.ID)))
		}
	}
	b.uncommitted = nil
	return nil
}
