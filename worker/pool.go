package worker

import (
	"context"
	"crypto/rand"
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
	idleExit    time.Duration
	// abilities, unless nil, returns what the worker can run now, with its scripts as they are.
	abilities func() ledger.Abilities
	// readLog, unless nil, returns a cell's output after an offset.
	readLog func(queue.LogRequest) queue.LogReply

	healthMutex sync.Mutex
	health      health
	// scriptHashes holds the code that health is about, by method and version.
	scriptHashes      map[[2]string]string
	firstReleaseLeads atomic.Bool

	queue *queue.Queue
	// busy counts the slots that have a batch, and batches those that have ended.
	busy, batches atomic.Int64
}

// run outlasts any outage of the servers.
func (p *pool) run(ctx context.Context) (err error) {
	if p.queue, err = p.store.Queue(); err != nil {
		return err
	}
	p.description.ID, p.scriptHashes = rand.Text()[:12], map[[2]string]string{}
	p.description.Host, _ = os.Hostname()
	p.description.Build, p.description.Since = buildinfo.Version(), time.Now().UTC()

	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	if p.idleExit > 0 {
		background.Go(func() {
			p.awaitIdleness(ctx)
			stop()
		})
	}
	for {
		p.log.WarnOnError(ctx, p.session(ctx))
		if !pause.For(ctx, pause.Retry) {
			return nil
		}
	}
}

// session works for as long as one lease lives.
func (p *pool) session(ctx context.Context) error {
	ttl := leaseTTL
	if p.description.Resident {
		ttl = residentTTL
	}
	lease, ctx, err := p.store.Ledger().NewLease(ctx, ttl)
	if err != nil {
		return err
	}
	defer lease.Close()
	r := &registration{pool: p, lease: lease}
	if err := r.refresh(ctx); err != nil {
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

func (p *pool) awaitIdleness(ctx context.Context) {
	since, batches := time.Now(), p.batches.Load()
	for pause.For(ctx, min(p.idleExit/4, time.Second)) {
		if p.busy.Load() > 0 || p.batches.Load() != batches {
			since, batches = time.Now(), p.batches.Load()
		} else if time.Since(since) >= p.idleExit {
			p.log.Info(fmt.Sprintf("idle for %v: leaving", p.idleExit))
			return
		}
	}
}
