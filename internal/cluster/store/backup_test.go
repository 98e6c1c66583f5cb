package store_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func save(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "backup")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRestoreMergesAndNeverOverwrites(t *testing.T) {
	t.Parallel()
	ctx, from, to, data := t.Context(), ct.Host(t).Store, ct.Host(t).Store, noise(2<<20)
	plan := fill(t, from, 100)
	testenv.Must(from.Submit(ctx, store.Submission{Plan: plan, MaxCrashes: 3, Data: map[string][]byte{"hash": data}}))
	var backup bytes.Buffer
	testenv.Must(from.Backup(ctx, &backup))
	path := save(t, backup.Bytes())

	own := ct.Finished(plan)[:1]
	own[0].Attempts = 7
	testenv.Must(to.Ledger().Import(ctx, own))
	if added := testenv.Must(to.Restore(ctx, path)); added != (store.Contents{Results: 199, Sweeps: 1, Objects: 1}) {
		t.Errorf("added %+v", added)
	}
	if added := testenv.Must(to.Restore(ctx, path)); added != (store.Contents{}) {
		t.Errorf("a second restore added %+v", added)
	}
	sweep := testenv.Must(to.Status(ctx)).Sweeps[0]
	if sweep.Done != 200 || sweep.State != ledger.Stopped || ct.Records(t, to, plan)[0].Attempts != 7 {
		t.Errorf("got %+v", sweep)
	}
	if !bytes.Equal(readBlob(t, to, blob.DataName("hash")), data) {
		t.Error("the data set changed")
	}
}

func TestADamagedBackupIsRefused(t *testing.T) {
	whole := testenv.Must(os.ReadFile("testdata/v1.backup.gz"))
	badChecksum := slices.Clone(whole)
	badChecksum[len(whole)-6]++
	pack := func(text string) []byte {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		testenv.Must(packer.Write([]byte(text)))
		packer.Close()
		return packed.Bytes()
	}
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{nil, "not a dsweep backup"},
		{pack(`{"id": "x"}`), "not a dsweep backup"},
		{pack(`{"dsweep_backup": 2}`), "upgrade dsweep"},
		{pack(`{"dsweep_backup": 1}`), "cut short"},
		{pack(`{"dsweep_backup": 1} {"record": {"status": "done"}} {"end": {}}`), "not the result of the cell"},
		{pack(`{"dsweep_backup": 1} {"sweep": {}} {"end": {}}`), "lacks its sweep"},
		{whole[:len(whole)/2], "cut short"},
		{badChecksum, "checksum"},
	} {
		if _, err := store.CheckBackup(t.Context(), save(t, c.content)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// The fixtures were written by the first release, and must never be made anew. They
// hold two trials of dmd and of an external method that crashes, on one data file.
func TestFormat1StaysReadable(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if output, err := exec.Command("tar", "-xzf", "testdata/v1.tar.gz", "-C", dir).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	restored := ct.Host(t).Store
	testenv.Must(restored.Restore(t.Context(), "testdata/v1.backup.gz"))
	expectFixture(t, restored)
	expectFixture(t, open(t, dir))
	expectFixture(t, own(t, dir).Store)
}

func expectFixture(t *testing.T, st *store.Store) {
	t.Helper()
	sweep := testenv.Must(st.Status(t.Context())).Sweeps[0]
	if sweep.Name != "fixture" || sweep.State != ledger.Finished || sweep.Counts != (store.Counts{Total: 4, Done: 2, Failed: 2}) {
		t.Errorf("got %+v", sweep)
	}
	for record, err := range st.All(t.Context()) {
		done := record.Method == "dmd" && record.Status == task.Done && len(record.Eigenvalues) == 3
		failed := record.Method == "broken" && record.Status == task.Failed && record.Error != ""
		if err != nil || record.ID != record.Cell.ID() || record.Attempts != 1 || record.Provenance.DataHash == "" || !done && !failed {
			t.Errorf("got %+v, %v", record, err)
		}
	}
	if externals := testenv.Must(st.Externals(t.Context())); !slices.Equal(externals, []string{"broken"}) {
		t.Errorf("externals are %v", externals)
	}
	if len(readBlob(t, st, blob.DataName(sweep.Sweep.Grids[0].Axes[0].Values[0].(string)))) == 0 {
		t.Error("the data set is empty")
	}
}

func TestABackupOutlastsACheckpointThatIsRewritten(t *testing.T) {
	t.Parallel()
	from, state := ct.Host(t).Store, noise(2<<20)
	fill(t, from, 2)
	name := blob.CheckpointName(task.ID{})
	if err := from.Blobs().Put(t.Context(), name, bytes.NewReader(state)); err != nil {
		t.Fatal(err)
	}
	back := func() store.Contents {
		var backup bytes.Buffer
		saved := testenv.Must(from.Backup(t.Context(), &backup))
		if held := testenv.Must(store.CheckBackup(t.Context(), save(t, backup.Bytes()))); held != saved || held.Results != 4 {
			t.Fatalf("saved %+v, and the file holds %+v", saved, held)
		}
		return saved
	}
	stop := ct.Background(t, func(ctx context.Context) error {
		for ctx.Err() == nil {
			_ = from.Blobs().Put(ctx, name, bytes.NewReader(state))
		}
		return nil
	})
	for range 3 { // The writer never rests, so it may win every race with the reader.
		if saved := back(); saved.Objects != 1 && !strings.Contains(saved.Skipped, name) {
			t.Errorf("the checkpoint is left out without a word: %+v", saved)
		}
	}
	stop()
	if saved := back(); saved.Objects != 1 || saved.Skipped != "" {
		t.Errorf("saved %+v of a store at rest", saved)
	}
}
