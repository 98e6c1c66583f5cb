package dashboard

import (
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/plan"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	token   = "open-sesame"
	awkward = `a_b 5% & <i id="x">=1</i>`
)

// fixture is a real store with one sweep of 12 cells: 2 done, 1 failed and 1
// running.
type fixture struct {
	*httptest.Server
	store   *store.Store
	lease   *ledger.Lease
	sweep   ledger.Sweep
	entries []task.Entry
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	ctx := t.Context()
	host, err := store.Own(ctx, t.TempDir(), store.HostOptions{})
	check(t, err)
	t.Cleanup(host.Close)
	f := &fixture{Server: httptest.NewServer(New(host.Store, token)), store: host.Store}
	t.Cleanup(f.Close)

	sweep := &task.Sweep{Name: awkward, Grids: []task.Grid{{
		Name: "grid", Title: awkward, System: "ring", Trials: 3, Axes: []task.Axis{{Name: "noise", Values: []any{0.05, 0.1}}},
		Columns: []task.Column{{Label: "plain", Task: task.KindSpectrum, Method: "one"}, {Label: awkward, Task: task.KindSpectrum, Method: "two"}},
	}}}
	f.entries = slices.Collect(sweep.Grids[0].Entries())
	priced, err := plan.New(sweep, &catalog.Catalog{})
	check(t, err)
	f.sweep, err = host.Submit(ctx, store.Submission{Plan: priced, MaxCrashes: 1})
	check(t, err)
	f.lease, _, err = host.Ledger().NewLease(ctx, time.Hour)
	check(t, err)
	t.Cleanup(f.lease.Close)
	_, err = f.lease.Lead(ctx, "leader")
	check(t, err)
	check(t, f.lease.Register(ctx, ledger.Worker{Name: "worker-1", Host: awkward, Slots: []string{"", ""}, Since: time.Now()}))
	check(t, f.lease.Report(ctx, f.sweep, ledger.Progress{ETASeconds: 90}))
	_, err = f.lease.Take(ctx, f.lease.NewClaim(0, "batch", f.sweep.ID, 1), []ledger.Want{{ID: f.entries[3].ID}})
	check(t, err)
	f.commit(t, 0, scored(0.25))
	f.commit(t, 1, task.Result{Status: task.Failed, Error: "diverged " + awkward, Log: "epoch 7\n" + awkward})
	f.commit(t, 2, scored(0.75))
	return f
}

func scored(value float64) task.Result {
	return task.Result{Status: task.Done, Metrics: map[string]float64{"eig_error": value}, Provenance: &task.Provenance{Seconds: 2}}
}

func (f *fixture) commit(t *testing.T, cell int, result task.Result) {
	t.Helper()
	_, err := f.store.Ledger().Import(t.Context(), []task.Record{{ID: f.entries[cell].ID, Cell: f.entries[cell].Cell, Result: result}})
	check(t, err)
}
