package arm64

import (
	"flag"
	"math"
	"math/cmplx"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var emulated = flag.Bool("emulated", false, "arm64 programs can be started, as under ./emulate")

// sweep runs a spec in a store of its own, and returns its records.
func sweep(t *testing.T, dsweep, spec string) map[task.ID]task.Record {
	dir := t.TempDir()
	testenv.Output(t, exec.Command(dsweep, "run", spec, "--dir", dir, "--workers", "2"))
	export := testenv.Output(t, exec.Command(dsweep, "export", spec, "--dir", dir))
	records := map[task.ID]task.Record{}
	for record, err := range diff.ReadExport(spec, strings.NewReader(export)) {
		if err != nil || record.Status != task.Done {
			t.Fatal(record.Label, record.Error, err)
		}
		records[record.ID] = record
	}
	return records
}

// largestDifference is relative for a metric above 1, and otherwise absolute.
func largestDifference(got, want task.Result) float64 {
	if len(got.Metrics) != len(want.Metrics) || len(got.Eigenvalues) != len(want.Eigenvalues) {
		return math.Inf(1)
	}
	largest := 0.0
	for name, value := range want.Metrics {
		largest = max(largest, math.Abs(got.Metrics[name]-value)/max(1, math.Abs(value)))
	}
	for _, a := range want.Eigenvalues {
		nearest := math.Inf(1)
		for _, b := range got.Eigenvalues {
			nearest = min(nearest, cmplx.Abs(complex(a[0]-b[0], a[1]-b[1])))
		}
		largest = max(largest, nearest)
	}
	return largest
}

func TestASweepAgreesWithAMD64(t *testing.T) {
	if !*emulated {
		t.Skip("needs QEMU: run make arm64")
	}
	testenv.SkipUnlessReleasedBits(t, kernel.Path())
	native, foreign := testenv.Binary(t), testenv.BinaryFor(t, "arm64")
	for _, name := range []string{"spectrum.yaml", "forecast.yaml"} {
		spec := filepath.Join("testdata", name)
		wanted, records := sweep(t, native, spec), sweep(t, foreign, spec)
		if len(wanted) == 0 || len(records) != len(wanted) {
			t.Fatalf("%s has %d cells on arm64, and %d on amd64", name, len(records), len(wanted))
		}
		for id, want := range wanted {
			got, ok := records[id]
			if !ok {
				t.Errorf("%s has another cell ID on arm64", want.Label)
				continue
			}
			if p := got.Provenance; p.CPU != "neon" || p.DataHash != want.Provenance.DataHash {
				t.Errorf("%s ran with %s on the data %s, want neon and %s", want.Label, p.CPU, p.DataHash, want.Provenance.DataHash)
			}
			difference := largestDifference(got.Result, want.Result)
			t.Logf("%s, %s: differs by %.1g", name, want.Label, difference)
			// One float32 that rounds differently in training exceeds this.
			if !(difference <= 1e-8) {
				t.Errorf("%s, %s: differs by %g", name, want.Label, difference)
			}
		}
	}
}
