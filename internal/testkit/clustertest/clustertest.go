// Package clustertest starts real servers for tests, with made-up sweeps and slots.
package clustertest

import (
	"context"
	"sync"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// Host serves a new store until the test ends.
func Host(t testing.TB) *store.Host {
	t.Helper()
	host, err := store.Own(t.Context(), t.TempDir(), store.HostOptions{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(host.Close)
	return host
}

// Background runs a role until stop is called or the test ends.
func Background(t testing.TB, run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(ctx); err != nil {
			t.Error(err)
		}
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// Plan returns a sweep of trials × methods on the system "toy". Everything has
// version "1", and each cell is estimated at a second.
func Plan(name string, trials int, methods ...string) *ledger.Plan {
	grid := task.Grid{Name: name, Seed: 1, Trials: trials, System: "toy", SystemVersion: "1", Fixed: task.Params{"size": 1.0}}
	var seconds []float64
	for _, method := range methods {
		grid.Columns = append(grid.Columns, task.Column{Label: method, Task: task.KindSpectrum, Method: method, Version: "1", Params: task.Params{}})
		seconds = append(seconds, 1)
	}
	return &ledger.Plan{
		Sweep: &task.Sweep{Name: name, Grids: []task.Grid{grid}},
		Costs: []ledger.Costs{{Seconds: [][]float64{seconds}, Rows: []int{0}}},
	}
}

// Abilities returns what a worker needs for those methods of a Plan.
func Abilities(methods ...string) ledger.Abilities {
	abilities := ledger.Abilities{Systems: map[string]string{"toy": "1"}}
	for _, method := range methods {
		abilities.Methods = append(abilities.Methods, ledger.Offer{Method: method, Version: "1"})
	}
	return abilities
}

// Submit submits a plan whose cells may crash three times.
func Submit(t testing.TB, st *store.Store, plan *ledger.Plan) ledger.Sweep {
	return testenv.Must(st.Submit(t.Context(), store.Submission{Plan: plan, MaxCrashes: 3}))
}

// AwaitEnd waits until a sweep is finished.
func AwaitEnd(t testing.TB, st *store.Store, sweep ledger.Sweep) {
	t.Helper()
	testenv.Eventually(t, "sweep "+sweep.Name+" is finished", func() bool {
		state, err := st.Ledger().LoadSweep(t.Context(), sweep.ID)
		return err == nil && state.Sweeps[sweep.ID].State == ledger.Finished
	})
}

// Records returns a plan's cells with their results.
func Records(t testing.TB, st *store.Store, plan *ledger.Plan) (records []task.Record) {
	for record, err := range st.Records(t.Context(), plan.Sweep) {
		records = append(records, testenv.Must(record, err))
	}
	return records
}

// Done returns the result that a cell of a Plan should have.
func Done(cell task.Cell) task.Result {
	return task.Result{Status: task.Done, Metrics: map[string]float64{"trial": float64(cell.Trial)}}
}

// Finished returns a plan's cells as if each were done at its first attempt.
func Finished(plan *ledger.Plan) (records []task.Record) {
	for place := range ledger.Distinct(plan.Sweep) {
		record := task.Record{ID: place.ID, Label: place.Cell.Method, Cell: place.Cell, Result: Done(place.Cell)}
		record.Attempts = 1
		records = append(records, record)
	}
	return records
}

// Slot is a worker's slot that records what it is asked to run. Several workers
// may share one.
type Slot struct {
	// Behave runs a cell. When it is nil, every cell is done at once.
	Behave func(ctx context.Context, cell task.Cell) (task.Result, error)
	// Saves is what Checkpointed reports.
	Saves bool

	mutex   sync.Mutex
	started []task.Cell
}

// Run runs a cell for a worker.
func (s *Slot) Run(ctx context.Context, cell task.Cell, _ task.Needs) (task.Result, error) {
	s.mutex.Lock()
	s.started = append(s.started, cell)
	s.mutex.Unlock()
	if s.Behave == nil {
		return Done(cell), nil
	}
	return s.Behave(ctx, cell)
}

// Checkpointed returns Saves.
func (s *Slot) Checkpointed() bool { return s.Saves }

// Started lists the cells that have started, in order.
func (s *Slot) Started() []task.Cell {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.started[:len(s.started):len(s.started)]
}

// AwaitStarts waits until so many cells have started.
func (s *Slot) AwaitStarts(t testing.TB, count int) {
	t.Helper()
	testenv.Eventually(t, "enough cells have started", func() bool { return len(s.Started()) >= count })
}

// Gate returns a behaviour under which each cell waits to receive from open.
func Gate(open <-chan struct{}) func(context.Context, task.Cell) (task.Result, error) {
	return func(ctx context.Context, cell task.Cell) (task.Result, error) {
		select {
		case <-open:
			return Done(cell), nil
		case <-ctx.Done():
			return task.Result{}, ctx.Err()
		}
	}
}
