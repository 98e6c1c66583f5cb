package runner

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func countSimulations(r *Runner) *atomic.Int64 {
	var count atomic.Int64
	r.trials.make = func(ctx context.Context, cell task.Cell) (*system.Trial, error) {
		count.Add(1)
		return r.Trial(ctx, cell)
	}
	return &count
}

func TestTrialIsSimulatedOnceForAllMethodsAndSlots(t *testing.T) {
	r := newRunner(t, external(t, unruly))
	simulations := countSimulations(r)
	var hashes sync.Map
	var slots sync.WaitGroup
	for _, cell := range []task.Cell{cellOf(t, "probe", nil), mode(t, ""), cellOn(t, "vdp", task.Params{"length": 70}, task.KindForecast, "probe", nil)} {
		slot := r.Slot("")
		slots.Go(func() {
			for cell.Trial = range 5 {
				result, err := slot.Run(t.Context(), cell, task.Needs{})
				if trial, _ := hashes.LoadOrStore(result.Provenance.DataHash, cell.Trial); err != nil || result.Status != task.Done || trial != cell.Trial {
					t.Errorf("trial %d: %+v, %v, with the data of trial %d", cell.Trial, result, err, trial)
				}
			}
		})
	}
	slots.Wait()
	if simulations.Load() != 5 {
		t.Errorf("5 trials took %d simulations", simulations.Load())
	}
}

func TestCacheStaysWithinItsBudget(t *testing.T) {
	r := newRunner(t, Config{})
	r.trials.budget.memory = 4 * entryBytes
	simulations, slot, cell := countSimulations(r), r.Slot(""), cellOf(t, "probe", nil)
	for _, cell.Trial = range []int{0, 1, 2, 0, 3, 4, 0, 1} {
		mustFinish(t, slot, cell)
	}
	files, _ := filepath.Glob(filepath.Join(r.guard.Dir, "*.npy"))
	if len(files) != 3 || simulations.Load() != 6 {
		t.Errorf("%d files and %d simulations, want 3 and 6", len(files), simulations.Load())
	}
}

func TestTrialTooLargeForTheWorkerIsLeftToAnother(t *testing.T) {
	t.Setenv("DSWEEP_MAX_MEMORY", "10MB")
	cell := cellOn(t, "quadlink", nil, task.KindForecast, "probe", nil)
	if _, err := newRunner(t, Config{}).Slot("").Run(t.Context(), cell, task.Needs{}); err == nil || !strings.Contains(err.Error(), "memory") {
		t.Errorf("got %v", err)
	}
}

func TestChangedInputFileHarmsNoOtherMethod(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	before := mustFinish(t, slot, cellOf(t, "probe", nil))
	mustFinish(t, slot, mode(t, "overwrite"))
	if found := Differences(before, mustFinish(t, slot, cellOf(t, "probe", nil))); found != nil {
		t.Error(found)
	}
}

func TestRecordedDataComesFromTheStore(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ramp.csv")
	if err := os.WriteFile(path, []byte("x\n1\n4\n2\n8\n5\n7\n1\n4\n2\n8\n5\n7\n3\n5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	data, err := dataset.Load(path, dataset.Options{Dt: 1})
	if err != nil {
		t.Fatal(err)
	}
	hash, content := data.Encode()
	store := &shelf{}
	slot := newRunner(t, Config{Blobs: store}).Slot("")
	cell := task.Cell{
		System: dataset.SystemName, SystemVersion: dataset.SystemVersion, Point: task.Params{dataset.PointKey: hash},
		Task: task.KindForecast, Method: "probe", MethodVersion: "1",
	}
	if _, err := slot.Run(t.Context(), cell, task.Needs{}); !errors.Is(err, blob.ErrNotFound) {
		t.Fatalf("without the data: %v", err)
	}
	if err := store.Put(t.Context(), blob.DataName(hash), bytes.NewReader(content)); err != nil {
		t.Fatal(err)
	}
	if metrics := mustFinish(t, slot, cell).Metrics; len(metrics) != 1 || metrics["mse_h1"] != 4 {
		t.Errorf("predicting 3 for 5 scored %v", metrics)
	}
	cell.Task = task.KindSpectrum
	if got := mustFinish(t, slot, cell).Eigenvalues; got[0][0] != 7 {
		t.Errorf("the last training value is %v, want 7", got[0][0])
	}
}

// BenchmarkTrivialCell times the runner and its child together.
func BenchmarkTrivialCell(b *testing.B) {
	slot := newRunner(b, Config{}).Slot("")
	cell := cellOf(b, "hdmd", task.Params{"delays": 4})
	for b.Loop() {
		cell.Trial++
		mustFinish(b, slot, cell)
	}
}
