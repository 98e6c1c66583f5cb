package paper

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var maxSeconds = flag.Float64("max-seconds", 0.1, "recompute only the sampled cells that took at most this long")

// cheapestCells returns each run's quickest record of each built-in method on each system, by
// "run/method/system". They are first trials, since a spec cannot ask for a later one alone.
func cheapestCells(t *testing.T) map[string]task.Record {
	cheapest := map[string]task.Record{}
	for _, run := range runs {
		for _, record := range published(t, run).records {
			if record.Trial != 0 || record.Status != task.Done || record.Provenance.ScriptHash != "" {
				continue
			}
			name := run + "/" + record.Method + "/" + record.System
			if run == "suite" { // Its many systems would add little but time.
				name = run + "/" + record.Method
			}
			if best, ok := cheapest[name]; !ok || record.Provenance.Seconds < best.Provenance.Seconds {
				cheapest[name] = record
			}
		}
	}
	return cheapest
}

func recompute(t *testing.T, cell task.Cell) task.Record {
	dir := t.TempDir()
	spec := testenv.Must(json.Marshal(map[string]any{
		"seed": cell.Seed, "system": cell.System, "params": cell.Point,
		"methods": []any{map[string]any{"name": cell.Method, "task": cell.Task, "params": cell.Params}},
	}))
	path, store := filepath.Join(dir, "cell.json"), filepath.Join(dir, "store")
	if err := os.WriteFile(path, spec, 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.Output(t, exec.Command(testenv.Binary(t), "run", path, "--dir", store))
	var record task.Record
	if err := json.Unmarshal([]byte(testenv.Output(t, exec.Command(testenv.Binary(t), "export", path, "--dir", store))), &record); err != nil {
		t.Fatal(err)
	}
	return record
}

// `make recompute` includes the slow methods.
func TestASampleIsRecomputedToTheSameBits(t *testing.T) {
	testenv.SkipUnlessReleasedBits(t, kernel.Path())
	sample := cheapestCells(t)
	maps.DeleteFunc(sample, func(_ string, record task.Record) bool { return record.Provenance.Seconds > *maxSeconds })
	if len(sample) == 0 {
		t.Fatalf("no cell took at most %v s", *maxSeconds)
	}
	for _, name := range slices.Sorted(maps.Keys(sample)) {
		t.Run(name, func(t *testing.T) {
			stored := sample[name]
			again := recompute(t, stored.Cell)
			if again.ID != stored.ID {
				t.Errorf("the ID was %s, and is %s", stored.ID, again.ID)
			}
			// The export has no eigenvalues or pictures, and no metric that was added later.
			again.Eigenvalues, again.Frames = nil, nil
			maps.DeleteFunc(again.Metrics, func(name string, _ float64) bool {
				_, ok := stored.Metrics[name]
				return !ok
			})
			for _, difference := range runner.Differences(stored.Result, again.Result) {
				t.Error(difference)
			}
		})
	}
}
