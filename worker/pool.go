package worker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dsweep/dsweep/internal/base/buildinfo"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	// leaseTTL is how long a dead worker keeps its cells.
	leaseTTL = 10 * time.Second
	// residentTTL is for a worker inside the process that serves the store. It cannot
	// die alone, so it keeps its cells through any pause.
	residentTTL = 365 * 24 * time.Hour
)

// cellRunner runs one cell at a time.
type cellRunner interface {
	// Run returns a final result, done or failed, or else an error: a crash that
	// may be retried, with the result to store if it is not. It must return soon
	// after ctx ends.
	Run(ctx context.Context, cell task.Cell, needs task.Needs) (task.Result, error)
	// Checkpointed reports whether the last Run saved or loaded a checkpoint.
	Checkpointed() bool
}

// pool is a worker's slots, which share its lease.
type pool struct {
	store *store.Store
	log   *pause.Logger
	// runners has an entry for each of description.Slots.
	runners     []cellRunner
	description ledger.Worker
	// idleExit and outageExit are zero for never.
	idleExit, outageExit time.Duration
	// abilities, unless nil, returns what the worker can run now, with its scripts as they are.
	abilities func() ledger.Abilities
	// readLog, unless nil, returns a cell's output after an offset.
	readLog func(queue.LogRequest) queue.LogReply

	healthMutex sync.Mutex
	health      health
	// scriptHashes holds the code that health is about, by method and version.
	scriptHashes      map[[2]string]string
	firstReleaseLeads atomic.Bool

	queue    *queue.Queue
	troubles troubles
	// lease is nil between sessions.
	lease atomic.Pointer[ledger.Lease]
	// busy counts the slots that have a batch, and batches those that have ended.
	busy, batches atomic.Int64
}

// run outlasts an outage of the servers, up to outageExit.
func (p *pool) run(ctx context.Context) (err error) {
	if p.queue, err = p.store.Queue(); err != nil {
		return err
	}
	p.description.ID, p.scriptHashes = rand.Text()[:12], map[[2]string]string{}
	p.description.Host, _ = os.Hostname()
	p.description.Build, p.description.Since = buildinfo.Version(), time.Now().UTC()

	ctx, stop := context.WithCancelCause(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop(nil)
	if p.idleExit > 0 {
		background.Go(func() {
			p.awaitIdleness(ctx)
			stop(nil)
		})
	}
	if !p.description.Resident {
		background.Go(func() {
			if err := p.watchServers(ctx); err != nil {
				stop(p.explainLeaving(err))
			}
		})
	}
	for {
		p.log.WarnOnError(ctx, p.session(ctx))
		if pause.For(ctx, pause.Retry) {
			continue
		}
		if cause := context.Cause(ctx); errors.Is(cause, errOutage) || errors.Is(cause, store.ErrReplaced) {
			return cause
		}
		return nil
	}
}

// explainLeaving returns nil when the worker would by now have left as idle.
func (p *pool) explainLeaving(cause error) error {
	if errors.Is(cause, errOutage) && p.idleExit > 0 && p.idleExit <= p.outageExit && p.busy.Load() == 0 {
		p.log.Info(fmt.Sprintf("idle, and leaving: %v", cause))
		return nil
	}
	return cause
}

// session works for as long as one lease lives.
func (p *pool) session(ctx context.Context) error {
	ttl := leaseTTL
	if p.description.Resident {
		ttl = residentTTL
	}
	lease, ctx, err := p.store.Ledger().NewLease(ctx, ttl)
	if err != nil {
		p.troubles.joining.note(err)
		return err
	}
	defer lease.Close()
	p.lease.Store(lease)
	defer p.lease.Store(nil)
	r := &registration{pool: p, lease: lease}
	err = r.refresh(ctx)
	if p.troubles.joining.note(err); err != nil {
		return err
	}
	if p.readLog != nil {
		stop, err := p.queue.ServeLogs(lease.ID(), p.readLog)
		if err != nil {
			return err
		}
		defer stop()
	}
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	var slots sync.WaitGroup
	slots.Go(func() { lose(r.keepFresh(ctx)) })
	for i, runner := range p.runners {
		s := &slot{registration: r, runner: runner, index: i}
		slots.Go(func() { lose(s.serve(ctx)) })
	}
	slots.Wait()
	return context.Cause(ctx)
}
