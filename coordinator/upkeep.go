package coordinator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const (
	checkInterval = 2 * time.Second
	etaInterval   = 2 * time.Second
	// rebuildAfter is how many rounds of batches may be lost, with nothing claimed,
	// before the stream is taken to be broken.
	rebuildAfter = 3
)

// upkeep records when the leader last did each periodic job.
type upkeep struct {
	verified, queueChecked, dataChecked, compacted, etaReported, queueRepaired time.Time
	// queueErr is the outcome of the last check of the queue.
	queueErr error
	// compactTo is the revision that was current at the last compaction.
	compactTo int64
	// silentRounds counts the rounds of lost batches since the last claim.
	silentRounds int
}

// due reports whether a periodic job should run now, and if so notes that it did.
func due(last *time.Time, every time.Duration) bool {
	if time.Since(*last) < every {
		return false
	}
	*last = time.Now()
	return true
}

func (l *leader) tick(ctx context.Context) {
	if lost := l.scheduler.Tick(); lost && l.upkeep.queueErr == nil {
		l.log.WarnOnError(ctx, l.repairQueue(ctx))
	}
	for _, job := range []func(context.Context) error{l.stopUnwanted, l.reportProgress, l.checkQueue, l.reportTroubles, l.checkData, l.compact} {
		l.log.WarnOnError(ctx, job(ctx))
	}
}

func (l *leader) repairQueue(ctx context.Context) error {
	if !due(&l.upkeep.queueRepaired, queue.Lifetime) {
		return nil
	}
	if l.upkeep.silentRounds++; l.upkeep.silentRounds%rebuildAfter == 0 {
		l.log.Warn("the queue delivers nothing; making it anew")
		return l.queue.Rebuild(ctx)
	}
	return nil
}

// stopUnwanted takes the claims of cancelled cells away, which stops their workers.
func (l *leader) stopUnwanted(ctx context.Context) error {
	return l.ledger.HandBack(ctx, l.scheduler.Unwanted(), l.state.Attempts)
}

// reportProgress writes new counts at once, and a new ETA alone less often.
func (l *leader) reportProgress(ctx context.Context) error {
	etaDue := due(&l.upkeep.etaReported, etaInterval)
	for sweep, progress := range l.scheduler.Progress() {
		stored := l.state.Progress[sweep.ID]
		if !etaDue {
			stored.ETASeconds = progress.ETASeconds
		}
		if progress == stored {
			continue
		}
		if err := l.lease.Report(ctx, sweep, progress); err != nil {
			return err
		}
	}
	return nil
}

// checkData holds a sweep back while a data set that it needs is missing.
func (l *leader) checkData(ctx context.Context) error {
	if l.upkeep.queueErr != nil || !due(&l.upkeep.dataChecked, checkInterval) {
		return nil
	}
	for sweep := range l.scheduler.Progress() {
		missing, err := store.MissingData(ctx, l.queue, sweep)
		if l.scheduler.Hold(sweep.ID, missing); err != nil {
			return err
		}
		if missing {
			l.log.WarnOnError(ctx, fmt.Errorf("sweep %s: %w", sweep.Name, store.ErrMissingData))
		}
	}
	return nil
}

// checkQueue makes the queue again after NATS has restarted, and notes why if it cannot.
func (l *leader) checkQueue(ctx context.Context) error {
	if due(&l.upkeep.queueChecked, checkInterval) {
		l.upkeep.queueErr = l.queue.Ensure(ctx)
		l.upkeep.queueChecked = time.Now()
	}
	return l.upkeep.queueErr
}

// reportTroubles tells `status` what only the leader can see.
func (l *leader) reportTroubles(ctx context.Context) error {
	if err := l.upkeep.queueErr; err != nil {
		return l.lease.ReportTroubles(ctx, []ledger.Trouble{{Cause: "the coordinator cannot use the queue: " + err.Error()}})
	}
	return l.lease.ReportTroubles(ctx, l.scheduler.Troubles())
}

func (l *leader) compact(ctx context.Context) error {
	if l.compactEvery <= 0 || !due(&l.upkeep.compacted, l.compactEvery) {
		return nil
	}
	revision := l.upkeep.compactTo
	l.upkeep.compactTo = l.state.Revision
	err := l.ledger.Compact(ctx, revision)
	if errors.Is(err, ledger.ErrMayNotCompact) {
		l.compactEvery = 0
	}
	return err
}
