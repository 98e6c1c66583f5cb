package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	// maxLosses stops a cell that takes its worker down with it. It is generous,
	// because a worker mostly dies for reasons of its own.
	maxLosses = 10
	// signalDelay covers a scheduler that signals a worker's children before it.
	signalDelay   = 200 * time.Millisecond
	maxErrorBytes = 2 << 10
)

func handBack(job queue.Job) outcome {
	return outcome{Outcome: ledger.Outcome{ID: job.ID, Attempts: job.Attempts}}
}

func commit(job queue.Job, result task.Result, attempts int, checkpointed bool) outcome {
	result.Attempts = attempts
	record := &task.Record{ID: job.ID, Cell: job.Cell, Result: result}
	return outcome{Outcome: ledger.Outcome{ID: job.ID, Record: record}, checkpointed: checkpointed}
}

// attempt runs one cell and decides what becomes of it.
func (b *batch) attempt(ctx context.Context, job queue.Job) outcome {
	history := job.Attempts
	if ctx.Err() != nil {
		return handBack(job)
	}
	if losses := history.Started - history.Crashes; losses >= maxLosses {
		cause := fmt.Sprintf("%d workers died while they ran this cell; it may need more memory than they have", losses)
		return commit(job, task.Result{Status: task.Failed, Error: cause}, history.Started, true)
	}
	result, err := b.runner.Run(store.WithClaim(ctx, b.claim, job.ID), job.Cell, job.Needs)
	history.Started++
	switch {
	case err == nil:
		return commit(job, result, history.Started, b.runner.Checkpointed())
	case !pause.For(ctx, signalDelay):
		return handBack(job)
	case errors.Is(err, queue.ErrUnavailable) || errors.Is(err, blob.ErrNotFound) || errors.Is(err, syscall.ENOSPC):
		// The fault lies with the store or this machine, not the cell.
		b.log.WarnOnError(ctx, err)
		pause.For(ctx, checkInterval)
		return handBack(job)
	}
	history.Crashes++
	result.Status, result.Error = task.Failed, cmp.Or(result.Error, err.Error())
	if history.Crashes >= b.maxCrashes {
		return commit(job, result, history.Started, true)
	}
	b.log.Warn(fmt.Sprintf("crash %d of %d allowed, to be retried: %s", history.Crashes, b.maxCrashes, plain.Failure(task.Record{ID: job.ID, Cell: job.Cell, Result: result})))
	history.Error = result.Error[:min(len(result.Error), maxErrorBytes)]
	return outcome{Outcome: ledger.Outcome{ID: job.ID, Attempts: history}}
}
