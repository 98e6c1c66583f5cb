package coordinator

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	dataInterval       = 2 * time.Second
	checkpointInterval = time.Minute
	etaInterval        = 2 * time.Second
	// rebuildAfter is how many rounds of batches may vanish, with nothing claimed,
	// before the stream is taken to be broken.
	rebuildAfter = 3
)

// chores records when the leader last did each periodic job.
type chores struct {
	dataChecked, checkpointsSwept, compacted time.Time
	// compactTo is the revision that was current at the last compaction.
	compactTo int64
	// silentRounds counts lifetimes in which batches vanished and none was claimed.
	silentRounds int
	lastSilence  time.Time
	// resendAt holds batches back after NATS has refused one.
	resendAt time.Time
}

func due(last *time.Time, every time.Duration) bool {
	if time.Since(*last) < every {
		return false
	}
	*last = time.Now()
	return true
}

// catchUp brings classes and backlogs in line with the state, and ends the sweeps
// that have nothing left.
func (t *term) catchUp(ctx context.Context) {
	if t.workersChanged {
		t.workersChanged = false
		t.findClasses()
	}
	if t.sweepsChanged {
		t.sweepsChanged = false
		t.findBacklogs(ctx)
	}
	for _, b := range t.backlogs {
		if len(b.pending) == 0 && b.State == ledger.Active {
			// After an error, report tries again.
			b.State = ledger.Finished
			t.notes.Trouble(ctx, t.lease.Finish(ctx, b.Sweep))
		}
	}
}

func (t *term) findBacklogs(ctx context.Context) {
	// A new sweep starts level with the least served, not with credit for the past.
	level := math.Inf(1)
	for _, b := range t.backlogs {
		level = min(level, b.served)
	}
	if len(t.backlogs) == 0 {
		level = 0
	}
	var backlogs []*backlog
	for _, sweep := range t.state.SweepsInOrder() {
		if sweep.State != ledger.Active {
			continue
		}
		b := t.backlog(sweep.ID)
		if b == nil || b.Revision != sweep.Revision {
			plan, err := t.ledger.Plan(ctx, sweep)
			if err != nil {
				t.notes.Trouble(ctx, err)
				continue
			}
			b = newBacklog(sweep, plan, t.state)
			b.served = level
		}
		backlogs = append(backlogs, b)
	}
	t.backlogs = backlogs
}

func (t *term) tick(ctx context.Context) {
	for id, until := range t.delayed {
		if time.Now().After(until) {
			delete(t.delayed, id)
			t.giveBack(id)
		}
	}
	for _, err := range []error{t.resend(ctx), t.endUnwanted(ctx), t.report(ctx), t.checkData(ctx), t.sweepCheckpoints(ctx), t.compact(ctx)} {
		t.notes.Trouble(ctx, err)
	}
}

// resend takes back the batches that nobody has claimed. That one rule covers a
// lost message, a wiped or restarted NATS, and a worker that died on receipt.
func (t *term) resend(ctx context.Context) error {
	vanished := false
	for f := range t.flights {
		if time.Since(f.sent) > queue.Lifetime {
			t.recall(f)
			t.demote(f.class)
			vanished = true
		}
	}
	if !vanished || !due(&t.chores.lastSilence, queue.Lifetime) {
		return nil
	}
	if t.chores.silentRounds++; t.chores.silentRounds%rebuildAfter == 0 {
		t.notes.Printf("the queue delivers nothing; making it anew")
		return t.queue.Rebuild(ctx)
	}
	return t.queue.Ensure(ctx)
}

// endUnwanted takes the claims of cancelled cells away, which stops their workers.
func (t *term) endUnwanted(ctx context.Context) error {
	for _, sweep := range t.state.Sweeps {
		if sweep.State == ledger.Active && t.backlog(sweep.ID) == nil {
			// Its plan could not be read, so what it wants is not known.
			t.sweepsChanged = true
			return nil
		}
	}
	unwanted := map[task.ID]ledger.Claim{}
	for id, claim := range t.state.Claims {
		if !slices.ContainsFunc(t.backlogs, func(b *backlog) bool { _, wanted := b.pending[id]; return wanted }) {
			unwanted[id] = claim
		}
	}
	return t.ledger.HandBack(ctx, unwanted, t.state.Attempts)
}

func (t *term) report(ctx context.Context) error {
	_, slots := t.load()
	for _, b := range t.backlogs {
		if len(b.pending) == 0 {
			b.State = ledger.Active
			continue
		}
		progress := b.progress
		progress.ETASeconds = math.Ceil(t.eta(b, slots[b.ID]))
		sameCounts := progress.Total == b.reported.Total && progress.Done == b.reported.Done && progress.Failed == b.reported.Failed
		if progress == b.reported || sameCounts && time.Since(b.reportedAt) < etaInterval {
			continue
		}
		if err := t.lease.Report(ctx, b.Sweep, progress); err != nil {
			return err
		}
		b.reported, b.reportedAt = progress, time.Now()
	}
	return nil
}

// checkData holds a sweep back while a data set that it needs is missing.
func (t *term) checkData(ctx context.Context) (err error) {
	if !due(&t.chores.dataChecked, dataInterval) {
		return nil
	}
	for _, b := range t.backlogs {
		if b.held, err = store.MissingData(ctx, t.queue, b.Sweep); err != nil {
			return err
		}
		if b.held {
			t.notes.Trouble(ctx, errors.New("a data set of sweep "+b.Name+" has gone from the object store; submit the sweep again"))
		}
	}
	return nil
}

// sweepCheckpoints removes what workers that died after a commit left behind.
func (t *term) sweepCheckpoints(ctx context.Context) error {
	if !due(&t.chores.checkpointsSwept, checkpointInterval) {
		return nil
	}
	objects := t.queue.Objects()
	names, err := objects.List(ctx)
	for _, name := range names {
		var id task.ID
		parsed := id.UnmarshalText([]byte(name[strings.LastIndex(name, "/")+1:])) == nil
		if parsed && name == blob.CheckpointName(id) && t.state.Status(id) != task.Pending {
			err = errors.Join(err, objects.Delete(ctx, name))
		}
	}
	return err
}

func (t *term) compact(ctx context.Context) error {
	if t.CompactEvery <= 0 || !due(&t.chores.compacted, t.CompactEvery) {
		return nil
	}
	revision := t.chores.compactTo
	t.chores.compactTo = t.state.Revision
	return t.ledger.Compact(ctx, revision)
}
