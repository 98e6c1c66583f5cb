package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
)

// stop cancels every job, and waits for their workers to hand their cells back.
func (f *Fleet) stop(ctx context.Context) {
	cancelled, err := f.cancelAll(ctx)
	if cancelled > 0 {
		f.log.Info(fmt.Sprintf("Slurm: cancelled %s", plain.Count(cancelled, "job")))
	}
	if err == nil {
		f.folder.removeCopies()
	} else {
		f.log.Warn(fmt.Sprintf("Slurm: jobs whose names hold %s may be left (%v). They end by themselves within minutes of starting.", f.commands.tag, err))
	}
	ctx, cancel := context.WithTimeout(ctx, stopTimeout/2)
	defer cancel()
	for {
		overview, err := f.store.Ledger().Overview(ctx)
		if err != nil {
			return
		}
		f.noteWorkers(overview)
		if !slices.ContainsFunc(f.jobsInOrder(), func(j *job) bool { return j.connected && j.cancelled }) || !pause.For(ctx, pause.Retry) {
			return
		}
	}
}

func (f *Fleet) cancelAll(ctx context.Context) (cancelled int, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*stopTimeout)
	defer cancel()
	cancelKnown := func() error {
		live := slices.DeleteFunc(f.jobsInOrder(), func(j *job) bool { return j.cancelled })
		err := f.cancel(ctx, live)
		if err == nil {
			cancelled += len(live)
		}
		return err
	}
	// These need not wait for squeue, which finds those that sbatch never confirmed.
	_ = cancelKnown()
	locking, cancelLocking := context.WithTimeout(ctx, stopTimeout)
	defer cancelLocking()
	lockFolder(locking, f.commands.lock, f.log)
	for {
		listed, err := f.commands.list(ctx)
		if err == nil {
			f.update(listed)
			err = cancelKnown()
		}
		if err == nil || !f.listed && !errors.Is(err, errBusy) {
			return cancelled, err
		}
		f.log.WarnOnError(ctx, err)
		if !pause.For(ctx, minInterval) {
			return cancelled, err
		}
	}
}
