package worker

import (
	"context"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// cluster tests workers together with a coordinator, on real servers.
type cluster struct {
	*testing.T
	*store.Host
}

func start(t *testing.T) cluster {
	t.Parallel()
	return cluster{t, ct.Host(t)}
}

func (c cluster) coordinate(options coordinator.Config) (stop func()) {
	return coordinate(c.T, c.Host, options)
}

func (c cluster) work(slot *ct.Slot, slots int, abilities ledger.Abilities, gpus ...string) (stop func()) {
	return ct.Background(c, poolOf(c.Store, abilities, gpus, slices.Repeat([]cellRunner{slot}, slots)...).run)
}

func (c cluster) status() *store.Status {
	return testenv.Must(c.Status(c.Context()))
}

func (c cluster) awaitReason(reason string) {
	c.Helper()
	testenv.Eventually(c, "status says: "+reason, func() bool {
		return slices.ContainsFunc(c.status().Sweeps[0].Waiting, func(w store.Wait) bool { return strings.Contains(w.Reason, reason) })
	})
}

func (c cluster) expectFinished(sweep ledger.Sweep, plan *ledger.Plan) {
	c.Helper()
	ct.AwaitEnd(c, c.Store, sweep)
	if diff := cmp.Diff(ct.Finished(plan), ct.Records(c, c.Store, plan)); diff != "" {
		c.Error(diff)
	}
}

func methodsOf(cells []task.Cell) (methods string) {
	for _, cell := range cells {
		methods += cell.Method
	}
	return methods
}

func TestShortCellsRunOnceAndShareCommits(t *testing.T) {
	c, slot, plan := start(t), &ct.Slot{}, ct.Plan("s", 1000, "a", "b")
	c.coordinate(coordinator.Config{})
	c.work(slot, 2, ct.Abilities("a", "b"))
	c.expectFinished(ct.Submit(t, c.Store, plan), plan)
	if started, writes := len(slot.Started()), testenv.Must(c.State(t.Context())).Revision; started != 2000 || writes > 2000 {
		t.Errorf("2000 cells took %d starts and %d writes", started, writes)
	}
}

func TestLongCellsStartFirstAndATrialStaysTogether(t *testing.T) {
	c, slot, plan := start(t), &ct.Slot{}, ct.Plan("s", 3, "s", "m", "L", "?")
	plan.Costs[0].Seconds[0] = []float64{0.01, 200, 400, 0}
	c.coordinate(coordinator.Config{})
	c.work(slot, 1, ct.Abilities("s", "m", "L", "?"))
	c.expectFinished(ct.Submit(t, c.Store, plan), plan)
	if got := methodsOf(slot.Started()); got != "LmLmLm???sss" {
		t.Errorf("started in the order %s", got)
	}
}

func TestSweepsShareSlotsEqually(t *testing.T) {
	open := make(chan struct{})
	c, slot := start(t), &ct.Slot{Behave: ct.Gate(open)}
	c.coordinate(coordinator.Config{})
	c.work(slot, 4, ct.Abilities("a", "b"))
	ct.Submit(t, c.Store, ct.Plan("first", 5000, "a"))
	slot.AwaitStarts(t, 4)
	ct.Submit(t, c.Store, ct.Plan("second", 5000, "b"))
	testenv.Eventually(t, "the second sweep is known", func() bool { return len(testenv.Must(c.State(t.Context())).Progress) == 2 })
	// Each slot that comes free goes to the sweep that has fewer.
	for freed := 1; freed <= 2; freed++ {
		open <- struct{}{}
		slot.AwaitStarts(t, 4+freed)
	}
	if got := methodsOf(slot.Started()); got != "aaaabb" {
		t.Errorf("started in the order %s", got)
	}
}

func TestOneSlotAlternatesBetweenSweeps(t *testing.T) {
	c, slot := start(t), &ct.Slot{}
	large, small := ct.Plan("large", 20_000, "a"), ct.Plan("small", 10, "b")
	ct.Submit(t, c.Store, large)
	sweep := ct.Submit(t, c.Store, small)
	c.coordinate(coordinator.Config{})
	c.work(slot, 1, ct.Abilities("a", "b"))
	c.expectFinished(sweep, small)
	if last := strings.LastIndex(methodsOf(slot.Started()), "b"); last >= 20_000 {
		t.Error("the small sweep waited for the large one")
	}
}

func TestSweepsShareIdenticalCells(t *testing.T) {
	c, slot := start(t), &ct.Slot{}
	one, other := ct.Plan("one", 30, "a", "b"), ct.Plan("other", 40, "b", "c")
	first, second := ct.Submit(t, c.Store, one), ct.Submit(t, c.Store, other)
	c.coordinate(coordinator.Config{})
	c.work(slot, 3, ct.Abilities("a", "b", "c"))
	c.expectFinished(first, one)
	c.expectFinished(second, other)
	if started := len(slot.Started()); started != 110 {
		t.Errorf("110 distinct cells took %d starts", started)
	}
}

func TestCellsWaitForAWorkerThatFitsAndStatusSaysWhy(t *testing.T) {
	c, unfit, plan := start(t), &ct.Slot{}, ct.Plan("s", 2, "a")
	plan.Sweep.Grids[0].Columns[0].Needs.GPU = true
	sweep := ct.Submit(t, c.Store, plan)
	c.awaitReason("no coordinator")
	c.coordinate(coordinator.Config{})
	c.awaitReason("none is connected")

	otherVersion, otherSystem := ct.Abilities("a"), ct.Abilities("a")
	otherVersion.Methods[0].Version, otherSystem.Systems["toy"] = "2", "2"
	c.work(unfit, 1, ct.Abilities("b"), "0")
	testenv.Eventually(t, "only the method is missing", func() bool { return c.status().Sweeps[0].Waiting[0].Reason == "no worker offers method a" })
	c.work(unfit, 1, otherVersion, "0")
	c.awaitReason(`no worker offers version "1" of method a, only "2"`)
	c.work(unfit, 1, otherSystem, "0")
	c.awaitReason(`version "1" of system toy`)
	c.work(unfit, 1, ct.Abilities("a"))
	c.awaitReason("has a GPU slot")

	ct.Background(t, poolOf(c.Store, ct.Abilities("a"), []string{"0"}, &ct.Slot{}, unfit).run)
	c.expectFinished(sweep, plan)
	if started := unfit.Started(); len(started) > 0 {
		t.Errorf("slots that do not fit ran %v", started)
	}
}

func TestCancelEndsOnlyWhatNoOtherSweepWants(t *testing.T) {
	open := make(chan struct{})
	c, slot := start(t), &ct.Slot{Behave: ct.Gate(open)}
	cancelled, kept := ct.Plan("cancelled", 1, "a", "b"), ct.Plan("kept", 1, "b")
	sweep := ct.Submit(t, c.Store, cancelled)
	c.coordinate(coordinator.Config{})
	c.work(slot, 2, ct.Abilities("a", "b"))
	slot.AwaitStarts(t, 2)
	other := ct.Submit(t, c.Store, kept)
	testenv.Must(c.Stop(t.Context(), []ledger.Sweep{sweep}))
	testenv.Eventually(t, "only b runs", func() bool { running := c.status().Running; return len(running) == 1 && running[0].Method == "b" })
	close(open)
	c.expectFinished(other, kept)
	if a := ct.Records(t, c.Store, cancelled)[0]; a.Status != task.Pending || a.Attempts != 0 || len(slot.Started()) != 2 {
		t.Errorf("the cancelled cell is %+v after %d starts", a.Result, len(slot.Started()))
	}
	c.expectFinished(ct.Submit(t, c.Store, cancelled), cancelled)
}

func TestAStandbyTakesOverWithoutDisturbingRunningCells(t *testing.T) {
	open := make(chan struct{})
	c, slot, plan := start(t), &ct.Slot{Behave: ct.Gate(open)}, ct.Plan("s", 20, "a")
	sweep := ct.Submit(t, c.Store, plan)
	stopLeader := c.coordinate(coordinator.Config{Name: "first"})
	c.work(slot, 2, ct.Abilities("a"))
	slot.AwaitStarts(t, 2)
	c.coordinate(coordinator.Config{Name: "second"})
	stopLeader()
	testenv.Eventually(t, "the standby leads", func() bool { return c.status().Coordinator == "second" })
	close(open)
	c.expectFinished(sweep, plan)
	if started := len(slot.Started()); started != 20 {
		t.Errorf("20 cells took %d starts", started)
	}
}

func TestAVanishedBatchIsSentElsewhere(t *testing.T) {
	c, plan := start(t), ct.Plan("s", 3, "a")
	lease, _, err := c.Ledger().NewLease(t.Context(), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	defer lease.Close()
	if err := lease.Register(t.Context(), ledger.Worker{Slots: []string{""}, Abilities: ct.Abilities("a")}); err != nil {
		t.Fatal(err)
	}
	sweep, q := ct.Submit(t, c.Store, plan), testenv.Must(c.Queue())
	c.coordinate(coordinator.Config{})
	puller := q.Puller(ct.Abilities("a").Class(false))
	testenv.Eventually(t, "a batch comes", func() bool { delivery, _ := puller.Pull(t.Context()); return delivery != nil })
	if err := q.Rebuild(t.Context()); err != nil {
		t.Fatal(err)
	}
	// The deaf worker stays registered, and has first pick because it offers less.
	c.work(&ct.Slot{}, 1, ct.Abilities("a", "b"))
	c.expectFinished(sweep, plan)
}

func TestALostDataSetHoldsItsSweepAndCostsNoAttempt(t *testing.T) {
	c, plan := start(t), ct.Plan("s", 2, "a")
	submission := store.Submission{Plan: plan, MaxCrashes: 1, Data: map[string][]byte{"hash": []byte("series")}}
	testenv.Must(c.Submit(t.Context(), submission))
	if err := c.Blobs().Delete(t.Context(), blob.DataName("hash")); err != nil {
		t.Fatal(err)
	}
	c.coordinate(coordinator.Config{})
	c.work(&ct.Slot{Behave: func(ctx context.Context, cell task.Cell) (task.Result, error) {
		content, err := c.Blobs().Get(ctx, blob.DataName("hash"))
		if err != nil {
			return task.Result{}, err
		}
		return ct.Done(cell), content.Close()
	}}, 1, ct.Abilities("a"))
	c.awaitReason("submit the sweep again")
	c.expectFinished(testenv.Must(c.Submit(t.Context(), submission)), plan)
}

func TestTheLeaderRemovesOnlyCheckpointsOfStoredCells(t *testing.T) {
	c, records := start(t), ct.Finished(ct.Plan("s", 2, "a"))
	testenv.Must(c.Ledger().Import(t.Context(), records[:1]))
	objects := testenv.Must(c.Queue()).Objects()
	for _, record := range records {
		if err := objects.Put(t.Context(), blob.CheckpointName(record.ID), strings.NewReader("state")); err != nil {
			t.Fatal(err)
		}
	}
	c.coordinate(coordinator.Config{})
	testenv.Eventually(t, "one checkpoint is left", func() bool {
		return slices.Equal(testenv.Must(objects.List(t.Context())), []string{blob.CheckpointName(records[1].ID)})
	})
}

func TestHistoryIsCompacted(t *testing.T) {
	c, plan := start(t), ct.Plan("s", 5, "a")
	before := testenv.Must(c.State(t.Context()))
	c.coordinate(coordinator.Config{CompactEvery: 300 * time.Millisecond})
	c.work(&ct.Slot{}, 1, ct.Abilities("a"))
	sweep := ct.Submit(t, c.Store, plan)
	testenv.Eventually(t, "the first revisions are gone", func() bool {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		return (<-c.Ledger().Watch(ctx, before)).CompactRevision > 0
	})
	c.expectFinished(sweep, plan)
}

func TestTheETAFollowsMeasuredTime(t *testing.T) {
	open := make(chan struct{})
	c, slot, plan := start(t), &ct.Slot{Behave: ct.Gate(open)}, ct.Plan("s", 10, "a")
	plan.Costs[0].Seconds[0][0] = 1e5
	ct.Submit(t, c.Store, plan)
	c.coordinate(coordinator.Config{})
	c.work(slot, 2, ct.Abilities("a"))
	etaWithin := func(low, high float64) func() bool {
		return func() bool { eta := c.status().Sweeps[0].ETASeconds; return low <= eta && eta <= high }
	}
	testenv.Eventually(t, "the ETA is the estimate on two slots", etaWithin(4.99e5, 5.01e5))
	open <- struct{}{}
	testenv.Eventually(t, "the ETA is corrected", etaWithin(1, 1e4))
}

func TestStatusNamesAWorkerThatTakesOrStartsNoCells(t *testing.T) {
	c := start(t)
	lease, _, err := c.Ledger().NewLease(t.Context(), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	if err := lease.Register(t.Context(), ledger.Worker{Name: "deaf", Slots: []string{""}, Abilities: ct.Abilities("a")}); err != nil {
		t.Fatal(err)
	}
	ct.Submit(t, c.Store, ct.Plan("s", 3, "a"))
	c.coordinate(coordinator.Config{})
	c.awaitReason("worker deaf is held up: it has a free slot, but does not take")
	lease.Close()
	c.work(&ct.Slot{Behave: func(context.Context, task.Cell) (task.Result, error) { return task.Result{}, syscall.ENOSPC }}, 1, ct.Abilities("a"))
	c.awaitReason("it cannot start cells: no space left")
}
