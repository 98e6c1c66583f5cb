package runner

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/task"
)

func TestMissingValuesAreNeverScored(t *testing.T) {
	// The probe repeats the last frame. Of the test frames, only the second can be scored.
	for ending, want := range map[string]float64{"3\n5\nNaN\n": 4, "3+1j\n5+2j\nNaN\n": 2.5} {
		path := filepath.Join(t.TempDir(), "gaps.csv")
		if err := os.WriteFile(path, []byte("x\n"+strings.Repeat("1\n4\n2\nNaN\n5\n7\n", 3)+ending), 0o600); err != nil {
			t.Fatal(err)
		}
		data, err := dataset.Load(path, dataset.Options{})
		if err != nil {
			t.Fatal(err)
		}
		hash, content := data.Encode()
		store := &shelf{}
		if err := store.Put(t.Context(), blob.DataName(hash), bytes.NewReader(content)); err != nil {
			t.Fatal(err)
		}
		cell := task.Cell{
			System: dataset.SystemName, SystemVersion: dataset.SystemVersion, Point: task.Params{dataset.PointKey: hash},
			Task: task.KindForecast, Method: "probe", MethodVersion: "1",
		}
		if metrics := mustFinish(t, newRunner(t, Config{Blobs: store}).Slot(""), cell).Metrics; len(metrics) != 1 || metrics["mse_h1"] != want {
			t.Errorf("%q scored %v, want %g", ending, metrics, want)
		}
	}
}
