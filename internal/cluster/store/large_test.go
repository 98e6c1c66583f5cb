package store_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func all(t *testing.T, st *store.Store) (records []task.Record) {
	for record, err := range st.All(t.Context()) {
		records = append(records, testenv.Must(record, err))
	}
	return records
}

func takeLease(t *testing.T, st *store.Store) *ledger.Lease {
	lease, _, err := st.Ledger().NewLease(t.Context(), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return lease
}

func TestArchivedResultsBehaveAsAnyOthers(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	host, plan, broken := own(t, dir), ct.Plan("s", 2600, "a", "b"), ct.Plan("broken", 2, "c")
	failures := ct.Finished(broken)
	failures[0].Status, failures[1].Status = task.Failed, task.Failed
	testenv.Must(host.Ledger().Import(ctx, append(ct.Finished(plan), failures...)))
	ct.Submit(t, host.Store, plan)
	want := all(t, host.Store)
	host.Close()
	if marker := testenv.Must(os.ReadFile(filepath.Join(dir, "store.json"))); !strings.Contains(string(marker), `"format": 2`) {
		t.Fatalf("nothing was archived: %s", marker)
	}
	// A kill between the two renames leaves this.
	if err := os.Rename(filepath.Join(dir, "etcd"), filepath.Join(dir, "etcd.old")); err != nil {
		t.Fatal(err)
	}
	reader := open(t, dir)
	expectFinished(t, reader, plan)

	host = own(t, dir)
	remote := testenv.Must(store.Connect(ctx, host.Connection(store.Loopback)))
	defer remote.Close()
	for name, st := range map[string]*store.Store{"owner": host.Store, "remote": remote, "reader": reader} {
		if diff := cmp.Diff(want, all(t, st)); diff != "" {
			t.Fatalf("%s: %.2000s", name, diff)
		}
		if done := testenv.Must(st.Status(ctx)).Sweeps[0].Done; done != 5200 {
			t.Errorf("%s counts %d", name, done)
		}
		if _, err := st.Find(ctx, "a"); !errors.Is(err, store.ErrNoSuchCell) || testenv.Must(st.Find(ctx, want[9].ID.String()[:12])).ID != want[9].ID {
			t.Errorf("%s finds by a prefix wrongly: %v", name, err)
		}
	}
	first, lease := ct.Finished(plan)[:1], takeLease(t, remote)
	defer lease.Close()
	if testenv.Must(lease.Take(ctx, lease.NewClaim(0, "b", "s", 1), []ledger.Want{{ID: first[0].ID}}))[0] || testenv.Must(host.Ledger().Import(ctx, first)) != 0 {
		t.Error("an archived cell was claimed, or stored again")
	}
	if cleared := testenv.Must(remote.Retry(ctx, broken.Sweep)); cleared != 2 {
		t.Errorf("cleared %d failures", cleared)
	}
	if err := remote.Forget(ctx, testenv.Must(remote.PlanForgetting(ctx, ct.Plan("s", 2000, "a", "b").Sweep, nil))); err != nil {
		t.Fatal(err)
	}
	before := testenv.Must(os.Stat(filepath.Join(dir, "results.db"))).Size()
	if err := remote.Prune(ctx, testenv.Must(remote.PlanPruning(ctx))); err != nil {
		t.Fatal(err)
	}
	if left, after := len(all(t, host.Store)), testenv.Must(os.Stat(filepath.Join(dir, "results.db"))).Size(); left != 1200 || after >= before {
		t.Errorf("%d results are left, in %d bytes of %d", left, after, before)
	}
}

// The database is put back as it was before the work, so that all of that is only in the log.
func TestAReaderSeesWhatEtcdWouldAfterAKill(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		ctx, dir, random := t.Context(), t.TempDir(), rand.New(rand.NewPCG(seed, 0))
		host := own(t, dir)
		fill(t, host.Store, 3)
		host.Close()
		database := filepath.Join(dir, "etcd", "member", "snap", "db")
		stale := testenv.Must(os.ReadFile(database))

		host, plan := own(t, dir), ct.Plan("s", 8, "a", "b")
		cells, leases := ct.Finished(plan), []*ledger.Lease{takeLease(t, host.Store), takeLease(t, host.Store)}
		ct.Submit(t, host.Store, plan)
		for step := range 60 {
			cell, lease := cells[random.IntN(len(cells))], leases[random.IntN(2)]
			claim, history := lease.NewClaim(0, fmt.Sprint(step), "s", 1), testenv.Must(host.State(ctx)).Attempts[cell.ID]
			if _, err := lease.Take(ctx, claim, []ledger.Want{{ID: cell.ID, Attempts: history}}); err != nil && !errors.Is(err, ledger.ErrLeaseLost) {
				t.Fatal(err)
			}
			outcome := ledger.Outcome{ID: cell.ID, Record: &cell}
			switch random.IntN(6) {
			case 0:
				outcome = ledger.Outcome{ID: cell.ID, Attempts: ledger.Attempts{Started: history.Started + 1, Crashes: 1}}
			case 1:
				cell.Status = task.Failed
			case 2:
				if err := host.Ledger().DeleteCells(ctx, []task.ID{cell.ID}); err != nil {
					t.Fatal(err)
				}
			}
			if step == 40 {
				leases[0].Close()
			}
			testenv.Must(host.Ledger().Settle(ctx, claim, []ledger.Outcome{outcome}))
		}
		leases[1].Close()
		want, revision := ct.Records(t, host.Store, plan), testenv.Must(host.State(ctx)).Revision
		host.Close()
		if err := os.WriteFile(database, stale, 0o600); err != nil {
			t.Fatal(err)
		}
		reader := open(t, dir)
		if diff := cmp.Diff(want, ct.Records(t, reader, plan)); diff != "" || testenv.Must(reader.State(ctx)).Revision != revision {
			t.Errorf("seed %d: another revision than %d, or %s", seed, revision, diff)
		}
		if !slices.Equal(stale, testenv.Must(os.ReadFile(database))) {
			t.Error("the reader wrote to the database")
		}
	}
}

func TestAShortChangeKeepsTheQuota(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Must(store.Own(t.Context(), dir, store.HostOptions{Quota: 1 << 20})).Close()
	for range 2 {
		st := testenv.Must(store.OpenToWrite(t.Context(), store.Location{Dir: dir}))
		var err error
		for i := 0; i < 1000 && err == nil; i++ {
			records := ct.Finished(ct.Plan("s", 1, fmt.Sprint(rand.Int())))
			records[0].Log = strings.Repeat("x", 50<<10)
			_, err = st.Ledger().Import(t.Context(), records)
		}
		if st.Close(); !errors.Is(err, ledger.ErrFull) {
			t.Fatalf("50 MB in a quota of 1 MiB gave %v", err)
		}
	}
}
