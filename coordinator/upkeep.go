package coordinator

import (
	"context"
	"errors"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	dataInterval       = 2 * time.Second
	checkpointInterval = time.Minute
	etaInterval        = 2 * time.Second
	// rebuildAfter is how many rounds of batches may be lost, with nothing claimed,
	// before the stream is taken to be broken.
	rebuildAfter = 3
)

// upkeep records when the leader last did each periodic job.
type upkeep struct {
	dataChecked, checkpointsCleaned, compacted, etaReported, queueRepaired time.Time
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
	if lost := l.scheduler.Tick(); lost {
		l.log.WarnOnError(ctx, l.repairQueue(ctx))
	}
	for _, job := range []func(context.Context) error{l.stopUnwanted, l.reportProgress, l.checkData, l.cleanCheckpoints, l.compact} {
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
	return l.queue.Ensure(ctx)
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
	if !due(&l.upkeep.dataChecked, dataInterval) {
		return nil
	}
	for sweep := range l.scheduler.Progress() {
		missing, err := store.MissingData(ctx, l.queue, sweep)
		if l.scheduler.Hold(sweep.ID, missing); err != nil {
			return err
		}
		if missing {
			l.log.WarnOnError(ctx, errors.New("a data set of sweep "+sweep.Name+" has gone from the object store; submit the sweep again"))
		}
	}
	return nil
}

// cleanCheckpoints removes what workers that died after a commit left behind.
func (l *leader) cleanCheckpoints(ctx context.Context) error {
	if !due(&l.upkeep.checkpointsCleaned, checkpointInterval) {
		return nil
	}
	objects := l.queue.Objects()
	names, err := objects.List(ctx)
	for _, name := range names {
		if id, ok := blob.CheckpointOf(name); ok && l.state.Status(id) != task.Pending {
			err = errors.Join(err, objects.Delete(ctx, name))
		}
	}
	return err
}

func (l *leader) compact(ctx context.Context) error {
	if l.compactEvery <= 0 || !due(&l.upkeep.compacted, l.compactEvery) {
		return nil
	}
	revision := l.upkeep.compactTo
	l.upkeep.compactTo = l.state.Revision
	return l.ledger.Compact(ctx, revision)
}
