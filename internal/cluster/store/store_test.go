package store_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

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

func own(t *testing.T, dir string) *store.Host {
	host := testenv.Must(store.Own(t.Context(), dir, store.HostOptions{}))
	t.Cleanup(host.Close)
	return host
}

func open(t *testing.T, dir string) *store.Store {
	st := testenv.Must(store.Open(t.Context(), store.Location{Dir: dir}))
	t.Cleanup(st.Close)
	return st
}

// fill stores a finished sweep.
func fill(t *testing.T, st *store.Store, trials int) *ledger.Plan {
	plan := ct.Plan("s", trials, "a", "b")
	testenv.Must(st.Ledger().Import(t.Context(), ct.Finished(plan)))
	return plan
}

func expectFinished(t *testing.T, st *store.Store, plan *ledger.Plan) {
	t.Helper()
	if diff := cmp.Diff(ct.Finished(plan), ct.Records(t, st, plan)); diff != "" {
		t.Error(diff)
	}
}

func readBlob(t *testing.T, st *store.Store, name string) []byte {
	content := testenv.Must(st.Blobs().Get(t.Context(), name))
	defer content.Close()
	return testenv.Must(io.ReadAll(content))
}

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

func TestReadingCreatesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "absent")
	for _, open := range []func(context.Context, store.Location) (*store.Store, error){store.Open, store.OpenToWrite} {
		if _, err := open(t.Context(), store.Location{Dir: dir}); !errors.Is(err, store.ErrNoStore) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the directory was created")
	}
	if got := ct.Records(t, store.Empty(), ct.Plan("s", 2, "a")); len(got) != 2 || got[1].Status != task.Pending {
		t.Errorf("an empty store gave %+v", got)
	}
}

func TestOneOwnerAndAnyNumberOfReaders(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	host := own(t, dir)
	plan := fill(t, host.Store, 5)
	if _, err := store.Own(t.Context(), dir, store.HostOptions{}); !errors.Is(err, store.ErrBusy) {
		t.Fatalf("a second owner got %v", err)
	}
	expectFinished(t, open(t, dir), plan)
	host.Close()

	first, second := open(t, dir), open(t, dir)
	expectFinished(t, own(t, dir).Store, plan)
	expectFinished(t, first, plan)
	expectFinished(t, second, plan)
}

func TestAReaderOutlivesTheOwnersThatServeIt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	host := own(t, dir)
	plan := fill(t, host.Store, 1000)
	if err := host.Blobs().Put(t.Context(), "data/x", strings.NewReader("series")); err != nil {
		t.Fatal(err)
	}
	reader := open(t, dir)
	var got []task.Record
	for record, err := range reader.Records(t.Context(), plan.Sweep) {
		switch got = append(got, testenv.Must(record, err)); len(got) {
		case 1:
			host.Close()
			host = own(t, dir)
		case 1000:
			host.Close()
		}
	}
	if diff := cmp.Diff(ct.Finished(plan), got); diff != "" {
		t.Error(diff)
	}
	if got := string(readBlob(t, reader, "data/x")); got != "series" {
		t.Errorf("read %q", got)
	}
}

func TestNothingInAStoreIsOpenToOtherUsers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.Chmod(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	own(t, dir)
	for _, entry := range testenv.Must(os.ReadDir(dir)) {
		if mode := testenv.Must(entry.Info()).Mode(); mode.Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", entry.Name(), mode)
		}
	}
}

func TestADirectoryOfANewerFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "store.json"), []byte(`{"format": 3}`), 0o600); err != nil {
		t.Fatal(err)
	}
	_, owning := store.Own(t.Context(), dir, store.HostOptions{})
	_, reading := store.Open(t.Context(), store.Location{Dir: dir})
	for _, err := range []error{owning, reading} {
		if err == nil || !strings.Contains(err.Error(), "upgrade dsweep") {
			t.Errorf("got %v", err)
		}
	}
	if files := testenv.Must(fs.Glob(os.DirFS(dir), "*")); len(files) != 1 {
		t.Errorf("the directory now holds %v", files)
	}
}

func TestFindNeedsAUniquePrefix(t *testing.T) {
	t.Parallel()
	st := ct.Host(t).Store
	want := ct.Finished(fill(t, st, 100))[7]
	want.Label = ""
	if diff := cmp.Diff(want, testenv.Must(st.Find(t.Context(), strings.ToUpper(want.ID.String()[:10])))); diff != "" {
		t.Error(diff)
	}
	for _, id := range []string{"", "a", "../sweep", strings.Repeat("0", 32)} {
		if _, err := st.Find(t.Context(), id); !errors.Is(err, store.ErrNoSuchCell) {
			t.Errorf("%q gave %v", id, err)
		}
	}
}

func TestBlobsMayExceedAMessage(t *testing.T) {
	t.Parallel()
	st, ctx, want := ct.Host(t).Store, t.Context(), noise(3<<20+1)
	for range 2 {
		if _, err := st.Blobs().Get(ctx, "a.b *"); !errors.Is(err, blob.ErrNotFound) {
			t.Fatalf("a missing blob gave %v", err)
		}
		if err := errors.Join(st.Blobs().Delete(ctx, "a.b *"), st.Blobs().Put(ctx, "a.b *", bytes.NewReader(want))); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(readBlob(t, st, "a.b *"), want) {
			t.Error("the blob changed")
		}
		if err := st.Blobs().Delete(ctx, "a.b *"); err != nil {
			t.Fatal(err)
		}
	}
}

func TestASweepOfTheSameNameReplacesOnlyAnEndedOne(t *testing.T) {
	t.Parallel()
	st := ct.Host(t).Store
	ended := ct.Submit(t, st, ct.Plan("s", 1, "a"))
	testenv.Must(st.Stop(t.Context(), []ledger.Sweep{ended}))
	ct.Submit(t, st, ct.Plan("s", 2, "a"))
	ct.Submit(t, st, ct.Plan("s", 3, "a"))
	ct.Submit(t, st, ct.Plan("s", 3, "a"))
	if got := testenv.Must(st.Status(t.Context())).Sweeps; len(got) != 2 || got[0].Total != 2 || got[1].Total != 3 {
		t.Errorf("got %+v", got)
	}
}
