package worker

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

// rig is a store with a coordinator and one sweep of the method "a".
type rig struct {
	*testing.T
	*store.Host
	plan  *ledger.Plan
	sweep ledger.Sweep
}

func newRig(t *testing.T, trials int) rig {
	t.Parallel()
	r := rig{T: t, Host: ct.Host(t), plan: ct.Plan("s", trials, "a")}
	r.sweep = ct.Submit(t, r.Store, r.plan)
	coordinate(t, r.Host, coordinator.Config{})
	return r
}

func coordinate(t *testing.T, host *store.Host, config coordinator.Config) (stop func()) {
	config.Dir, config.NoDashboard = t.TempDir(), true
	return ct.Background(t, func(ctx context.Context) error {
		return testenv.Must(coordinator.Start(host.Lend(ctx), config)).Wait()
	})
}

func poolOf(st *store.Store, abilities ledger.Abilities, gpus []string, runners ...cellRunner) *pool {
	p := &pool{store: st, log: pause.NewLogger(nil), runners: runners, description: ledger.Worker{Abilities: abilities, Slots: make([]string, len(runners))}}
	copy(p.description.Slots, gpus)
	return p
}

func (r rig) work(slot *ct.Slot) (stop func()) {
	return ct.Background(r, poolOf(r.Store, ct.Abilities("a"), nil, slot).run)
}

func (r rig) results() []task.Record {
	ct.AwaitEnd(r, r.Store, r.sweep)
	return ct.Records(r, r.Store, r.plan)
}

func (r rig) expectEachDoneAtFirstAttempt() {
	r.Helper()
	if diff := cmp.Diff(ct.Finished(r.plan), r.results()); diff != "" {
		r.Error(diff)
	}
}

func TestStoppingHandsACellBackUncharged(t *testing.T) {
	r, stuck := newRig(t, 1), &ct.Slot{Behave: ct.Gate(nil)}
	stop := r.work(stuck)
	stuck.AwaitStarts(t, 1)
	stop()
	if state := testenv.Must(r.State(t.Context())); len(state.Claims)+len(state.Attempts)+len(state.Workers) != 0 {
		t.Errorf("the worker left %+v", state)
	}
	r.work(&ct.Slot{})
	r.expectEachDoneAtFirstAttempt()
}

func TestCrashesRetryWithBackOffUpToTheLimit(t *testing.T) {
	r := newRig(t, 3)
	var recovered atomic.Bool
	var crashTimes []time.Time
	slot := &ct.Slot{Behave: func(_ context.Context, cell task.Cell) (task.Result, error) {
		switch {
		case cell.Trial == 0:
			crashTimes = append(crashTimes, time.Now())
			return task.Result{Error: "signal 11", Log: "last words"}, errors.New("crash")
		case cell.Trial == 1:
			return task.Result{Status: task.Failed, Error: "NaN"}, nil
		case !recovered.Swap(true):
			return task.Result{}, errors.New("crash")
		}
		return ct.Done(cell), nil
	}}
	stop := r.work(slot)
	got := r.results()
	stop()
	want := []task.Result{
		{Status: task.Failed, Attempts: 3, Error: "signal 11", Log: "last words"},
		{Status: task.Failed, Attempts: 1, Error: "NaN"},
		{Status: task.Done, Attempts: 2, Metrics: map[string]float64{"trial": 2}},
	}
	if diff := cmp.Diff(want, []task.Result{got[0].Result, got[1].Result, got[2].Result}); diff != "" {
		t.Fatal(diff)
	}
	if len(crashTimes) != 3 || crashTimes[1].Sub(crashTimes[0]) < time.Second || crashTimes[2].Sub(crashTimes[1]) < 2*time.Second {
		t.Errorf("crashed at %v", crashTimes)
	}

	if cleared := testenv.Must(r.Retry(t.Context(), r.plan.Sweep)); cleared != 2 {
		t.Fatalf("cleared %d failures", cleared)
	}
	r.work(&ct.Slot{})
	if got := r.results(); got[0].Status != task.Done || got[0].Attempts != 1 || got[1].Status != task.Done || got[2].Attempts != 2 {
		t.Errorf("after the retry: %+v", got)
	}
}

func TestAMisjudgedBatchCommitsWhatItHasAndHandsBackTheRest(t *testing.T) {
	r, open := newRig(t, 300), make(chan struct{})
	slow := &ct.Slot{Behave: func(ctx context.Context, cell task.Cell) (task.Result, error) {
		if cell.Trial == 150 {
			return ct.Gate(open)(ctx, cell)
		}
		return ct.Done(cell), nil
	}}
	r.work(slow)
	slow.AwaitStarts(t, 151)
	r.work(&ct.Slot{})
	testenv.Eventually(t, "all but the slow cell are stored", func() bool { return len(testenv.Must(r.State(t.Context())).Stored) == 299 })
	close(open)
	r.expectEachDoneAtFirstAttempt()
}

func TestAWorkerThatLostItsLeaseWritesNothingAndRejoins(t *testing.T) {
	r, stalePut := newRig(t, 1), make(chan error, 1)
	var again atomic.Bool
	slot := &ct.Slot{Behave: func(ctx context.Context, cell task.Cell) (task.Result, error) {
		if again.Swap(true) {
			return ct.Done(cell), nil
		}
		<-ctx.Done()
		stalePut <- r.Blobs().Put(context.WithoutCancel(ctx), blob.CheckpointName(cell.ID()), strings.NewReader("stale"))
		return task.Result{Status: task.Failed, Error: "stale"}, nil
	}}
	r.work(slot)
	slot.AwaitStarts(t, 1)
	if err := r.Ledger().EvictAll(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := <-stalePut; err == nil {
		t.Error("a stale worker stored a checkpoint")
	}
	r.expectEachDoneAtFirstAttempt()
}

func TestACellThatKeepsKillingWorkersFails(t *testing.T) {
	t.Parallel()
	r := rig{T: t, Host: ct.Host(t), plan: ct.Plan("s", 1, "a")}
	id := ct.Finished(r.plan)[0].ID
	for range 10 {
		lease, _, err := r.Ledger().NewLease(t.Context(), time.Hour)
		if err != nil {
			t.Fatal(err)
		}
		want := ledger.Want{ID: id, Attempts: testenv.Must(r.State(t.Context())).Attempts[id]}
		testenv.Must(lease.Take(t.Context(), lease.NewClaim(0, "b", "s", 1), []ledger.Want{want}))
		lease.Close()
	}
	r.sweep = ct.Submit(t, r.Store, r.plan)
	coordinate(t, r.Host, coordinator.Config{})
	r.work(&ct.Slot{})
	if got := r.results()[0]; got.Status != task.Failed || got.Attempts != 10 || !strings.Contains(got.Error, "10 workers died") {
		t.Errorf("got %+v", got.Result)
	}
}

func TestACheckpointGoesWithTheCommit(t *testing.T) {
	r := newRig(t, 1)
	stop := r.work(&ct.Slot{Saves: true, Behave: func(ctx context.Context, cell task.Cell) (task.Result, error) {
		return ct.Done(cell), r.Blobs().Put(ctx, blob.CheckpointName(cell.ID()), strings.NewReader("state"))
	}})
	r.expectEachDoneAtFirstAttempt()
	stop()
	if left := testenv.Must(testenv.Must(r.Queue()).Objects().List(t.Context())); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestIdleExitWaitsForARunningCell(t *testing.T) {
	r := newRig(t, 1)
	slot := &ct.Slot{Behave: func(ctx context.Context, cell task.Cell) (task.Result, error) {
		time.Sleep(2 * time.Second)
		return ct.Done(cell), ctx.Err()
	}}
	idle := poolOf(r.Store, ct.Abilities("a"), nil, slot)
	idle.idleExit = time.Second
	// On a loaded machine a worker may leave before its first cell comes.
	for len(slot.Started()) == 0 {
		if err := idle.run(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if got := ct.Records(t, r.Store, r.plan)[0]; got.Status != task.Done {
		t.Errorf("the worker left its cell %s", got.Status)
	}
}
