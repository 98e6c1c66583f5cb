package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cell/runner"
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
	if b.hasFailed {
		// The rest of the batch goes out one by one, to wherever the leader now sees fit.
		return handBack(job)
	}
	result, err := b.runner.Run(store.WithClaim(ctx, b.claim, job.ID), job.Cell, job.Needs)
	var damaged blob.DamagedError
	if err == nil {
		b.troubles.preparing.note(nil)
	}
	switch {
	case err == nil && !b.mayBeOurFault(job, result):
		b.noteResult(job, result)
		return commit(job, result, history.Started+1, b.runner.Checkpointed())
	case err == nil:
		return b.fail(ctx, job, result, true)
	case ctx.Err() != nil, !b.isFailing(culprit(job, result)) && !pause.For(ctx, signalDelay):
		return handBack(job)
	case errors.Is(err, runner.ErrOtherCode):
		b.log.WarnOnError(ctx, b.refresh(ctx))
		return handBack(job)
	case errors.As(err, &damaged):
		// The leader then holds the sweep back, until a submit stores the data set again.
		b.log.WarnOnError(ctx, b.queue.Objects().Delete(ctx, damaged.Name))
		fallthrough
	case errors.Is(err, queue.ErrUnavailable) || errors.Is(err, blob.ErrNotFound) || errors.Is(err, syscall.ENOSPC):
		// The fault lies with the store or this machine, not the cell.
		b.troubles.preparing.note(fmt.Errorf("it cannot start cells: %w", err))
		b.log.WarnOnError(ctx, err)
		pause.For(ctx, checkInterval)
		return handBack(job)
	}
	result.Status, result.Error = task.Failed, cmp.Or(result.Error, err.Error())
	return b.fail(ctx, job, result, false)
}

// culprit names what failed: the method, or an external system that made no data.
func culprit(job queue.Job, result task.Result) string {
	if p := result.Provenance; p != nil && p.SystemHash != "" && p.DataHash == "" {
		return ledger.SystemKey(job.Cell.System)
	}
	return job.Cell.Method
}

// mayBeOurFault reports whether an external script has answered with an error, or not at
// all, without ever having worked here. A script may catch a missing module, and say so.
func (b *batch) mayBeOurFault(job queue.Job, result task.Result) bool {
	if result.Status != task.Failed || result.StoppedAt != (task.Needs{}) || result.Provenance == nil || result.Provenance.ScriptHash == "" && culprit(job, result) == job.Cell.Method {
		return false
	}
	b.healthMutex.Lock()
	defer b.healthMutex.Unlock()
	return !b.health.of(culprit(job, result)).succeeded
}

func (b *batch) isFailing(name string) bool {
	b.healthMutex.Lock()
	defer b.healthMutex.Unlock()
	return b.health.of(name).failing()
}

func (b *batch) noteResult(job queue.Job, result task.Result) {
	if result.Status == task.Done {
		b.healthMutex.Lock()
		defer b.healthMutex.Unlock()
		b.health.succeed(job.Cell.Method)
		b.health.succeed(ledger.SystemKey(job.Cell.System))
	}
}

// fail deals with a crash, or with a failure that is final unless this worker is at fault.
func (b *batch) fail(ctx context.Context, job queue.Job, result task.Result, final bool) outcome {
	history := job.Attempts
	history.Error = result.Error[:min(len(result.Error), maxErrorBytes)]
	if !slices.Contains(history.Workers, b.description.ID) {
		history.Workers = append(slices.Clip(history.Workers), b.description.ID)
	}
	b.healthMutex.Lock()
	failing := b.health.fail(culprit(job, result), job.ID, history.Error)
	b.healthMutex.Unlock()
	// The leader must know before it sends the cell out again.
	b.log.WarnOnError(ctx, b.refresh(ctx))

	if b.hasFailed = job.Elsewhere; failing && job.Elsewhere {
		b.log.WarnOnError(ctx, fmt.Errorf("%s fails here, so its cells go to other workers: %s", culprit(job, result), result.Error))
		return outcome{Outcome: ledger.Outcome{ID: job.ID, Attempts: history}}
	}
	history.Started++
	if history.Crashes++; final || history.Crashes >= b.maxCrashes {
		return commit(job, result, history.Started, true)
	}
	b.log.WarnOnError(ctx, fmt.Errorf("%s will be tried again after a crash: %s", job.Cell.Method, result.Error))
	return outcome{Outcome: ledger.Outcome{ID: job.ID, Attempts: history}}
}
