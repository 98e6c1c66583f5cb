package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

const (
	followInterval = 50 * time.Millisecond
	pollTimeout    = 5 * time.Second
	// quotaInterval is how long progress may stand still before the quota is checked, and
	// stallAfter how long before the cause is looked for. That is repeated every stallInterval.
	quotaInterval = 2 * time.Second
	stallAfter    = 10 * time.Second
	stallInterval = 3 * time.Second
)

// ErrStopped reports that a sweep was cancelled while it was followed.
var ErrStopped = errors.New("the sweep was cancelled; its results so far are kept")

var errSweepGone = errors.New("the store no longer has this sweep, as after etcd is restored from an earlier snapshot: submit it again")

// Observer is told how a sweep goes. Any field may be nil.
type Observer struct {
	Progress func(ledger.Progress)
	Failure  func(task.Record)
	Logger   *slog.Logger
}

// Follow returns when a submitted sweep has ended. It waits out any outage, follows a head
// that moves, and logs why when no cell ends for a while.
func (s *Store) Follow(ctx context.Context, sweep ledger.Sweep, observer Observer) error {
	f := &follower{Store: s, sweep: sweep, observer: observer, log: pause.NewLogger(observer.Logger), seen: sweep.Revision, moved: time.Now(), said: map[string]bool{}}
	plan, _ := s.Plan(ctx, sweep)
	for {
		ended, err := f.poll(ctx)
		if errors.Is(err, errSweepGone) && plan != nil && s.isComplete(ctx, plan.Sweep) {
			// It has ended, and another of its name has taken its place.
			return nil
		}
		if ended {
			return err
		}
		if err != nil && ctx.Err() == nil {
			f.say(err.Error(), "waiting: "+err.Error())
			f.log.WarnOnError(ctx, f.relocate(ctx))
		}
		if !pause.For(ctx, followInterval) {
			return ctx.Err()
		}
	}
}

func (s *Store) isComplete(ctx context.Context, sweep *task.Sweep) bool {
	sweep, err := tuning.Resolve(sweep, s.Results(ctx))
	if err != nil {
		return false
	}
	state, err := s.State(ctx, sweep)
	if err != nil {
		return false
	}
	for place := range ledger.Distinct(sweep) {
		if state.Status(place.ID) == task.Pending {
			return false
		}
	}
	return true
}

type follower struct {
	*Store
	sweep    ledger.Sweep
	observer Observer
	log      *pause.Logger
	// seen is the revision up to which failures have been shown, and last the
	// progress at the time.
	seen int64
	last ledger.Progress
	// moved is when a cell last ended, and the others when each check is next due.
	moved, quotaDue, stallDue time.Time
	// said holds the causes that have been logged since then.
	said map[string]bool
}

func (f *follower) relocate(ctx context.Context) error {
	moved, err := f.Relocate()
	if errors.Is(err, ErrReplaced) {
		return f.reconnect(ctx)
	}
	if moved {
		f.log.Info("following the head to its new address")
	}
	return err
}

func (f *follower) poll(ctx context.Context) (ended bool, err error) {
	call, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	state, err := f.Ledger().LoadSweep(call, f.sweep.ID)
	if err != nil {
		return false, err
	}
	sweep, stored := state.Sweeps[f.sweep.ID]
	progress, reported := state.Progress[f.sweep.ID]
	// Revisions go back when etcd is restored, or its results are archived.
	f.seen = min(f.seen, state.Revision)
	if f.observer.Failure != nil && (progress.Failed != f.last.Failed || sweep.State != ledger.Active) {
		var failures []task.Record
		if failures, f.seen, err = f.Ledger().FailuresSince(ctx, f.sweep.ID, f.seen); err != nil {
			return false, err
		}
		for _, failure := range failures {
			f.observer.Failure(failure)
		}
	}
	switch {
	case !stored:
		return true, errSweepGone
	case sweep.State == ledger.Stopped:
		return true, ErrStopped
	case sweep.State != ledger.Active:
		return true, nil
	case reported && f.observer.Progress != nil:
		f.observer.Progress(progress)
	}
	if reported {
		if progress.Done != f.last.Done || progress.Failed != f.last.Failed {
			// A sweep of long cells says only once that its slots are busy.
			f.moved, f.said = time.Now(), map[string]bool{reasonBusy: f.said[reasonBusy]}
		}
		f.last = progress
	}
	if now := time.Now(); now.Sub(f.moved) > quotaInterval && now.After(f.quotaDue) {
		if f.quotaDue = now.Add(quotaInterval); f.Ledger().Full(ctx) {
			return true, ledger.ErrFull
		}
	}
	if now := time.Now(); now.Sub(f.moved) > stallAfter && now.After(f.stallDue) {
		err = f.explainStall(ctx)
		f.stallDue = time.Now().Add(stallInterval + min(time.Since(now), stallInterval))
	}
	return false, err
}

func (f *follower) explainStall(ctx context.Context) error {
	call, cancel := context.WithTimeout(ctx, 3*pollTimeout)
	defer cancel()
	status, err := f.Status(call, f.sweep.ID)
	if err != nil {
		return err
	}
	for _, sweep := range status.Sweeps {
		for _, wait := range sweep.Waiting {
			if wait.Reason != reasonStarting {
				f.say(wait.Reason, fmt.Sprintf("%s waiting: %s", plain.Count(wait.Cells, "cell"), wait.Reason))
			}
			if wait.Reason == ErrMissingData.Error() {
				err = errors.Join(err, f.storeDataAgain(ctx, f.sweep))
			}
		}
	}
	for _, warning := range status.Warnings {
		f.say(warning, warning)
	}
	return err
}

func (f *follower) say(cause, message string) {
	if !f.said[cause] {
		f.said[cause] = true
		f.log.Warn(plain.Line(message))
	}
}
