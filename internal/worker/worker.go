// Package worker runs a store's cells. Each slot pulls a batch from the queue,
// claims its cells under the worker's lease, runs them, and commits the results if
// the claims still stand.
package worker

import (
	"cmp"
	"context"
	"errors"
	"log"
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
	leaseTTL    = 10 * time.Second
	residentTTL = 365 * 24 * time.Hour
)

// Slot runs one cell at a time.
type Slot interface {
	// Run returns a final result, done or failed, or else an error: a crash that
	// may be retried, with the result to store if it is not. It must return soon
	// after ctx ends.
	Run(ctx context.Context, cell task.Cell, needs task.Needs) (task.Result, error)
	// Checkpointed reports whether the last Run saved or loaded a checkpoint.
	Checkpointed() bool
}

// Options configures a worker. Abilities and Slots are required.
type Options struct {
	// Name is shown by status. The default is the host's name.
	Name      string
	Abilities ledger.Abilities
	Slots     []Slot
	// GPUs names the devices that the first slots are pinned to. The default is none.
	GPUs []string
	// IdleExit ends the worker when it has had no cell for this long. The default
	// is never.
	IdleExit time.Duration
	// Resident says that this process also serves the store, so that the worker
	// cannot die alone and keeps its cells through any pause. The default is false.
	Resident bool
	// Log takes notes on crashes and on trouble. The default is none.
	Log *log.Logger
}

type worker struct {
	Options
	store       *store.Store
	queue       *queue.Queue
	notes       *pause.Notes
	description ledger.Worker
	// busy counts the slots that have a batch, and batches those that have ended.
	busy, batches atomic.Int64
}

// Run works until ctx ends, then hands its cells back without charging them an
// attempt. It outlasts any outage of the servers.
func Run(ctx context.Context, st *store.Store, options Options) error {
	if len(options.Slots) < max(1, len(options.GPUs)) {
		return errors.New("worker: Options.Slots must have at least one slot, and one for each GPU")
	}
	q, err := st.Queue()
	if err != nil {
		return err
	}
	host, _ := os.Hostname()
	w := &worker{Options: options, store: st, queue: q, notes: pause.NewNotes(options.Log), description: ledger.Worker{
		Name: cmp.Or(options.Name, host), Host: host, Build: buildinfo.Version(), Since: time.Now().UTC(),
		Slots: make([]string, len(options.Slots)), Resident: options.Resident, Abilities: options.Abilities,
	}}
	copy(w.description.Slots, options.GPUs)

	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	if w.IdleExit > 0 {
		background.Go(func() {
			w.awaitIdleness(ctx)
			stop()
		})
	}
	for {
		w.notes.Trouble(ctx, w.session(ctx))
		if !pause.For(ctx, pause.Retry) {
			return nil
		}
	}
}

// session works for as long as one lease lives.
func (w *worker) session(ctx context.Context) error {
	ttl := leaseTTL
	if w.Resident {
		ttl = residentTTL
	}
	lease, ctx, err := w.store.Ledger().NewLease(ctx, ttl)
	if err != nil {
		return err
	}
	defer lease.Close()
	if err := lease.Register(ctx, w.description); err != nil {
		return err
	}
	ctx, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	var slots sync.WaitGroup
	for i, runner := range w.Slots {
		s := &slot{worker: w, runner: runner, index: i, lease: lease}
		slots.Go(func() { lose(s.serve(ctx)) })
	}
	slots.Wait()
	return context.Cause(ctx)
}

func (w *worker) awaitIdleness(ctx context.Context) {
	since, batches := time.Now(), w.batches.Load()
	for pause.For(ctx, min(w.IdleExit/4, time.Second)) {
		if w.busy.Load() > 0 || w.batches.Load() != batches {
			since, batches = time.Now(), w.batches.Load()
		} else if time.Since(since) >= w.IdleExit {
			w.notes.Printf("idle for %v: leaving", w.IdleExit)
			return
		}
	}
}
