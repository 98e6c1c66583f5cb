package store

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

const (
	followInterval = 50 * time.Millisecond
	// quotaInterval is how long progress may stand still before the quota is checked.
	quotaInterval = 2 * time.Second
)

// ErrStopped reports that a sweep was cancelled while it was followed.
var ErrStopped = errors.New("the sweep was cancelled; its results so far are kept")

// Observer is told how a sweep goes. Any field may be nil.
type Observer struct {
	Progress func(ledger.Progress)
	Failure  func(task.Record)
	Logger   *slog.Logger
}

// Follow returns when a submitted sweep has ended. It waits out any outage.
func (s *Store) Follow(ctx context.Context, sweep ledger.Sweep, observer Observer) error {
	log := pause.NewLogger(observer.Logger)
	f := &follower{ledger: s.Ledger(), sweep: sweep, observer: observer, seen: sweep.Revision, moved: time.Now()}
	for {
		ended, err := f.poll(ctx)
		if ended {
			return err
		}
		log.WarnOnError(ctx, err)
		if !pause.For(ctx, followInterval) {
			return ctx.Err()
		}
	}
}

type follower struct {
	ledger   *ledger.Ledger
	sweep    ledger.Sweep
	observer Observer
	// seen is the revision up to which failures have been shown, and last the
	// progress at the time.
	seen  int64
	last  ledger.Progress
	moved time.Time
}

func (f *follower) poll(ctx context.Context) (ended bool, err error) {
	state, err := f.ledger.LoadSweep(ctx, f.sweep.ID)
	if err != nil {
		return false, err
	}
	sweep := state.Sweeps[f.sweep.ID]
	progress, reported := state.Progress[f.sweep.ID]
	if f.observer.Failure != nil && (progress.Failed != f.last.Failed || sweep.State != ledger.Active) {
		var failures []task.Record
		if failures, f.seen, err = f.ledger.FailuresSince(ctx, f.sweep.ID, f.seen); err != nil {
			return false, err
		}
		for _, failure := range failures {
			f.observer.Failure(failure)
		}
	}
	if sweep.State == ledger.Stopped {
		return true, ErrStopped
	}
	if sweep.State != ledger.Active {
		return true, nil
	}
	if reported && f.observer.Progress != nil {
		f.observer.Progress(progress)
	}
	if progress.Done != f.last.Done {
		f.moved = time.Now()
	}
	f.last = progress
	if time.Since(f.moved) > quotaInterval {
		f.moved = time.Now()
		if f.ledger.Full(ctx) {
			return true, ledger.ErrFull
		}
	}
	return false, nil
}
