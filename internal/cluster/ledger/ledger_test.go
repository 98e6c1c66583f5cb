package ledger_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

func start(t *testing.T) (*ledger.Ledger, *servers.Etcd) {
	t.Parallel()
	etcd := testenv.Must(servers.StartEtcd(t.Context(), t.TempDir()+"/etcd", servers.DefaultQuota))
	t.Cleanup(etcd.Close)
	return ledger.New(etcd.Client, "test"), etcd
}

func newLease(t *testing.T, l *ledger.Ledger) *ledger.Lease {
	lease, _, err := l.NewLease(t.Context(), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(lease.Close)
	return lease
}

func cells(count int) (records []task.Record, wants []ledger.Want, outcomes []ledger.Outcome) {
	records = ct.Finished(ct.Plan("s", count, "m"))
	for i := range records {
		records[i].Label = ""
		wants = append(wants, ledger.Want{ID: records[i].ID})
		outcomes = append(outcomes, ledger.Outcome{ID: records[i].ID, Record: &records[i]})
	}
	return records, wants, outcomes
}

func expect(t *testing.T, what string, got []bool, want ...bool) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestACellHasOneClaimAndOneResult(t *testing.T) {
	l, _ := start(t)
	ctx, a, b := t.Context(), newLease(t, l), newLease(t, l)
	_, wants, outcomes := cells(3)
	first, second := a.NewClaim(0, "1", "s", 2), b.NewClaim(0, "2", "s", 3)
	expect(t, "first claim", testenv.Must(a.Take(ctx, first, wants[:2])), true, true)
	expect(t, "the same claim again", testenv.Must(a.Take(ctx, first, wants[:2])), true, true)
	expect(t, "overlapping claim", testenv.Must(b.Take(ctx, second, wants)), false, false, true)
	expect(t, "commit of all", testenv.Must(l.Settle(ctx, first, outcomes)), true, true, false)
	expect(t, "the same commit again", testenv.Must(l.Settle(ctx, first, outcomes)), false, false, false)
	expect(t, "claim of a stored cell", testenv.Must(b.Take(ctx, second, wants[:1])), false)
}

func TestAStaleWorkerCanNeitherCommitNorDisturb(t *testing.T) {
	l, _ := start(t)
	ctx, paused, fresh := t.Context(), newLease(t, l), newLease(t, l)
	records, wants, outcomes := cells(1)
	id, stale := records[0].ID, paused.NewClaim(0, "1", "s", 1)
	expect(t, "claim", testenv.Must(paused.Take(ctx, stale, wants)), true)
	paused.Close()
	expect(t, "commit after the lease", testenv.Must(l.Settle(ctx, stale, outcomes)), false)

	claim := fresh.NewClaim(0, "2", "s", 1)
	expect(t, "claim with an old history", testenv.Must(fresh.Take(ctx, claim, wants)), false)
	wants[0].Attempts = testenv.Must(l.Load(ctx)).Attempts[id]
	if _, err := paused.Take(ctx, stale, wants); !errors.Is(err, ledger.ErrLeaseLost) {
		t.Fatalf("claim under a dead lease: %v", err)
	}
	expect(t, "new claim", testenv.Must(fresh.Take(ctx, claim, wants)), true)
	expect(t, "stale commit", testenv.Must(l.Settle(ctx, stale, outcomes)), false)
	expect(t, "stale hand-back", testenv.Must(l.Settle(ctx, stale, []ledger.Outcome{{ID: id}})), false)
	expect(t, "who holds it", []bool{testenv.Must(l.Holds(ctx, stale, id)), testenv.Must(l.Holds(ctx, claim, id))}, false, true)
	if got := testenv.Must(l.Results(ctx, []task.ID{id}))[0]; got.Status != task.Pending || got.Attempts != 2 {
		t.Errorf("got %+v, want pending after 2 attempts", got)
	}
}

func TestOnlyACellClaimedAloneIsCharged(t *testing.T) {
	l, _ := start(t)
	ctx, lease := t.Context(), newLease(t, l)
	_, wants, _ := cells(3)
	testenv.Must(lease.Take(ctx, lease.NewClaim(0, "1", "s", 2), wants[:2]))
	testenv.Must(lease.Take(ctx, lease.NewClaim(1, "2", "s", 1), wants[2:]))
	if state := testenv.Must(l.Load(ctx)); len(state.Claims) != 3 || len(state.Attempts) != 1 || state.Attempts[wants[2].ID].Started != 1 {
		t.Fatalf("claims %v, attempts %v", state.Claims, state.Attempts)
	}
	if err := l.EvictAll(ctx); err != nil {
		t.Fatal(err)
	}
	if state := testenv.Must(l.Load(ctx)); len(state.Claims)+len(state.Attempts) != 0 {
		t.Errorf("after eviction: claims %v, attempts %v", state.Claims, state.Attempts)
	}
}

func TestResultsOfAnySizeAreSettled(t *testing.T) {
	l, _ := start(t)
	ctx, lease := t.Context(), newLease(t, l)
	records, wants, outcomes := cells(ledger.MaxCells)
	for i := range records {
		records[i].Status, records[i].Log = task.Failed, strings.Repeat("x", 20<<10)
	}
	records[0].Status, records[0].Frames = task.Done, make([]byte, 2<<20)
	records[1].Status, records[1].Log = task.Done, strings.Repeat("x", 2<<20)
	records[2].Status, records[2].Metrics["trial"] = task.Done, math.NaN()
	claim := lease.NewClaim(0, "1", "s", len(wants))
	testenv.Must(lease.Take(ctx, claim, wants))
	if applied := testenv.Must(l.Settle(ctx, claim, outcomes)); slices.Contains(applied, false) || len(applied) != len(wants) {
		t.Fatalf("applied %v", applied)
	}
	got := testenv.Must(l.Results(ctx, []task.ID{records[0].ID, records[1].ID, records[2].ID}))
	if got[0].Status != task.Done || got[0].Frames != nil || !strings.Contains(got[1].Error, "1 MiB") || !strings.Contains(got[2].Error, "NaN") {
		t.Errorf("got %.200v", got)
	}
	if state := testenv.Must(l.Load(ctx)); len(state.Failed) != len(wants)-1 {
		t.Errorf("%d cells are marked as failed", len(state.Failed))
	}
}

func TestPagesHoldEachResultOnce(t *testing.T) {
	l, _ := start(t)
	ctx := t.Context()
	want, _, _ := cells(500)
	if added, again := testenv.Must(l.Import(ctx, want)), testenv.Must(l.Import(ctx, want)); added != 500 || again != 0 {
		t.Fatalf("imported %d, then %d", added, again)
	}
	slices.SortFunc(want, func(a, b task.Record) int { return slices.Compare(a.ID[:], b.ID[:]) })
	for _, size := range []int{7, 499, 10_000} {
		var got []task.Record
		for _, page := range testenv.Must(l.Pages(ctx, size)) {
			got = append(got, testenv.Must(l.Records(ctx, page))...)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("pages of %d: %s", size, diff)
		}
	}
}

func TestAPlanMayExceedARequest(t *testing.T) {
	l, _ := start(t)
	random, want := rand.New(rand.NewPCG(1, 1)), ct.Plan("big", 1, "m")
	noise := make([]byte, 2<<20)
	for i := range noise {
		noise[i] = byte('#' + random.IntN(90))
	}
	want.Sweep.Grids[0].Title = string(noise)
	sweep := testenv.Must(l.Submit(t.Context(), ledger.Sweep{Name: "big", State: ledger.Active}, want))
	if got := testenv.Must(l.Plan(t.Context(), sweep)); sweep.Chunks < 2 || !cmp.Equal(got, want) {
		t.Errorf("a plan of %d chunks did not come back", sweep.Chunks)
	}
}

func TestOnlyTheLeaderWritesAndOnlyWhatItHasSeen(t *testing.T) {
	l, _ := start(t)
	ctx, a, b := t.Context(), newLease(t, l), newLease(t, l)
	expect(t, "election", []bool{testenv.Must(a.Lead(ctx, "a")), testenv.Must(b.Lead(ctx, "b")), testenv.Must(a.Lead(ctx, "a"))}, true, false, true)
	old := testenv.Must(l.Submit(ctx, ledger.Sweep{State: ledger.Active}, ct.Plan("s", 1, "m")))
	current := testenv.Must(l.SetState(ctx, old, ledger.Active))
	finishes := func(lease *ledger.Lease, sweep ledger.Sweep) bool {
		return lease.Finish(ctx, sweep, ledger.Progress{}) == nil && testenv.Must(l.Overview(ctx)).Sweeps[sweep.ID].State == ledger.Finished
	}
	expect(t, "finishing", []bool{finishes(b, current), finishes(a, old), finishes(a, current)}, false, false, true)
}

func TestALeaseIsRenewedUntilEtcdEndsIt(t *testing.T) {
	l, _ := start(t)
	lease, alive, err := l.NewLease(t.Context(), 3*time.Second)
	if err != nil {
		t.Fatal(err)
	}
	defer lease.Close()
	select {
	case <-alive.Done():
		t.Fatal("the lease was not renewed")
	case <-time.After(5 * time.Second):
	}
	if err := l.EvictAll(t.Context()); err != nil {
		t.Fatal(err)
	}
	<-alive.Done()
	if cause := context.Cause(alive); !errors.Is(cause, ledger.ErrLeaseLost) {
		t.Errorf("ended with %v", cause)
	}
}

func TestPrefixesAreApartAndANewerFormatIsRefused(t *testing.T) {
	l, etcd := start(t)
	ctx, neighbour := t.Context(), ledger.New(etcd.Client, "test2")
	records, _, _ := cells(3)
	testenv.Must(neighbour.Import(ctx, records))
	if err := l.Init(ctx); err != nil || len(testenv.Must(l.Load(ctx)).Stored) != 0 {
		t.Fatalf("a neighbour's results were seen, or: %v", err)
	}
	testenv.Must(etcd.Client.Put(ctx, "test/format", "2"))
	if err := l.Init(ctx); err == nil || !strings.Contains(err.Error(), "upgrade dsweep") {
		t.Errorf("got %v", err)
	}
}
