package worker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

const (
	// maxLinger bounds an idle worker's wait for cells that are about to come free. It covers
	// a lease and the longest back-off.
	maxLinger = 80 * time.Second
	// dispatchDelay is the time that a cell which has come free is given to arrive.
	dispatchDelay = 2 * time.Second
)

// awaitIdleness returns when the worker has had no cell for idleExit, and none is coming.
func (p *pool) awaitIdleness(ctx context.Context) {
	since, batches := time.Now(), p.batches.Load()
	var expected *expectation
	for pause.For(ctx, min(p.idleExit/4, time.Second)) {
		if p.busy.Load() > 0 || p.batches.Load() != batches {
			since, batches, expected = time.Now(), p.batches.Load(), nil
			continue
		}
		if time.Since(since) < p.idleExit {
			continue
		}
		if expected == nil {
			expected = &expectation{pool: p, began: time.Now(), left: map[string]time.Duration{}, alive: map[string]bool{}, runnable: map[task.ID]bool{}}
		}
		// During an outage there is no telling, and outageExit decides.
		coming, err := expected.check(ctx)
		if err != nil && p.outageExit > 0 || coming && time.Since(expected.began) < maxLinger {
			pause.For(ctx, watchInterval/2)
		} else if p.busy.Load() == 0 && p.batches.Load() == batches {
			p.log.Info(fmt.Sprintf("idle for %v: leaving", p.idleExit))
			return
		}
	}
}

// expectation finds out whether a cell that this worker could run is about to come free.
type expectation struct {
	*pool
	// lastComing is when one last was.
	began, lastComing time.Time
	// left holds the time that each lease had left at the last look, and alive those that
	// have been seen to be renewed. Nothing else tells a live worker from one that just died.
	left     map[string]time.Duration
	alive    map[string]bool
	runnable map[task.ID]bool
}

func (e *expectation) check(ctx context.Context) (coming bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*probeTimeout)
	defer cancel()
	state, err := e.store.Ledger().LoadClaims(ctx)
	if err != nil {
		return false, err
	}
	if err := e.judgeCells(ctx, state); err != nil {
		return false, err
	}
	for id := range state.Attempts {
		// It is backing off, or has just lost its worker.
		if _, claimed := state.Claims[id]; !claimed && e.runnable[id] {
			e.lastComing = time.Now()
		}
	}
	doubtful := map[string]bool{}
	for id, claim := range state.Claims {
		if e.runnable[id] && !e.alive[claim.Worker] {
			doubtful[claim.Worker] = true
		}
	}
	for lease := range doubtful {
		left, err := e.store.Ledger().TimeLeft(ctx, lease)
		if err != nil {
			return false, err
		}
		last, seen := e.left[lease]
		if e.left[lease], e.alive[lease] = left, left > leaseTTL || seen && left > last; !e.alive[lease] {
			e.lastComing = time.Now()
		}
	}
	return time.Since(e.lastComing) < dispatchDelay, nil
}

// judgeCells notes which of the cells that have started are this worker's to run.
func (e *expectation) judgeCells(ctx context.Context, state *ledger.State) error {
	unknown := map[task.ID]bool{}
	for _, id := range slices.Concat(slices.Collect(maps.Keys(state.Claims)), slices.Collect(maps.Keys(state.Attempts))) {
		if _, known := e.runnable[id]; !known {
			unknown[id] = false
		}
	}
	worker := e.describe()
	hasGPU := slices.ContainsFunc(worker.Slots, func(gpu string) bool { return gpu != "" })
	for _, sweep := range state.Sweeps {
		if sweep.State != ledger.Active || len(unknown) == 0 {
			continue
		}
		plan, err := e.store.Plan(ctx, sweep)
		if errors.Is(err, ledger.ErrNoSweep) {
			continue
		} else if err != nil {
			return err
		}
		for g := range plan.Sweep.Grids {
			grid := &plan.Sweep.Grids[g]
			for entry := range grid.Entries() {
				if _, asked := unknown[entry.ID]; asked && worker.Accepts(ledger.RouteOf(grid, entry.Column), hasGPU) {
					unknown[entry.ID] = true
				}
			}
		}
	}
	maps.Copy(e.runnable, unknown)
	return nil
}
