//go:build chaos

// Package chaos breaks real clusters while they work, and checks that every cell
// ends with exactly one result, the same as in an undisturbed run.
package chaos

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults the containers get, and the processes a quarter as many; at least one of each kind")
	seed       = flag.Uint64("seed", 1, "decides the faults' order, targets and lengths")
)

// faultsPerAudit is how many faults may overlap before the cluster must show that
// it is working again.
const faultsPerAudit = 5

func TestContainers(t *testing.T) {
	t.Parallel()
	b, y := containers(t)
	b.endure(t, y, *faultCount)
}

func TestProcesses(t *testing.T) {
	t.Parallel()
	b, y := processes(t)
	b.endure(t, y, *faultCount/4)
}

func dsweep(t *testing.T, args ...string) string {
	t.Helper()
	return testenv.Output(t, exec.Command(testenv.Binary(t), args...))
}

// writeSpecs makes sweeps that share the workers, with enough sleep in them to
// outlast the faults.
func writeSpecs(t *testing.T, y yard, faults int) (paths []string) {
	for name, methods := range map[string]string{
		"slow":    fmt.Sprintf("trials: %d, params: {length: 70}, methods: [{name: slow, version: 1}]", 40*faults+2000),
		"brisk":   fmt.Sprintf("trials: %d, params: {length: 70}, methods: [{name: brisk, version: 1}]", 200*faults),
		"builtin": fmt.Sprintf("trials: %d, params: {length: 700}, methods: [hdmd, sdmd, {name: dse, params: {phase1_epochs: 2, phase2_epochs: 4}}]", faults),
	} {
		path := y.path(name + ".yaml")
		must(t, os.WriteFile(path, []byte("{system: vdp, "+methods+"}"), 0o600))
		paths = append(paths, path)
	}
	return paths
}

func (b *testbed) endure(t *testing.T, y yard, count int) {
	rng := rand.New(rand.NewPCG(*seed, 0))
	faults := schedule(b.everyFault(), count, rng)
	specs := writeSpecs(t, y, len(faults))
	for _, spec := range specs {
		dsweep(t, "submit", spec, "--cluster", b.clusterFile)
	}

	written := map[string]int64{}
	var slowest time.Duration
	awaitProgress := func() {
		start := time.Now()
		testenv.Eventually(t, "etcd to answer", func() bool { return b.audit(t, written) })
		before := len(written)
		testenv.Eventually(t, "a new result", func() bool {
			time.Sleep(500 * time.Millisecond)
			return b.audit(t, written) && len(written) > before
		})
		slowest = max(slowest, time.Since(start))
	}
	for i, f := range faults {
		if i%faultsPerAudit == 0 {
			awaitProgress()
		}
		lasts := outage(rng)
		t.Logf("fault %d, at %d results: %s for %.1f s", i+1, len(written), f.name, lasts.Seconds())
		mend := f.inject(rng)
		time.Sleep(lasts)
		mend()
	}
	// This also shows that there was work left when the last fault struck.
	awaitProgress()

	y.hurry(t)
	cells, repeated := 0, 0
	for _, spec := range specs {
		dsweep(t, "submit", spec, "--cluster", b.clusterFile, "--wait")
		dsweep(t, append([]string{"run", spec, "--dir", y.path("calm")}, y.methods()...)...)
		disturbed, calm := export(t, spec, "--cluster", b.clusterFile), export(t, spec, "--dir", y.path("calm"))
		if len(disturbed) != len(calm) {
			t.Fatalf("%s has %d cells, and %d undisturbed", spec, len(disturbed), len(calm))
		}
		for i, record := range disturbed {
			if record.Attempts > 1 {
				repeated++
			}
			if got, want := essence(record), essence(calm[i]); got != want || record.Status != task.Done {
				t.Fatalf("cell %s differs from the undisturbed run's:\n%s", record.ID, cmp.Diff(want, got))
			}
		}
		cells += len(calm)
	}
	testenv.Eventually(t, "etcd to answer", func() bool { return b.audit(t, written) })
	if len(written) != cells {
		t.Errorf("%d results for %d cells", len(written), cells)
	}
	t.Logf("%d faults, %d cells with one result each, %d of them after more than one attempt; the longest wait for a new result was %.0f s",
		len(faults), cells, repeated, slowest.Seconds())
}

func export(t *testing.T, args ...string) (records []task.Record) {
	for record, err := range diff.ReadExport("export", strings.NewReader(dsweep(t, append([]string{"export"}, args...)...))) {
		must(t, err)
		records = append(records, record)
	}
	return records
}

// essence spells all that faults must not change. Distinct floats are spelled apart.
func essence(r task.Record) string {
	return fmt.Sprint(r.ID, r.Status, r.Error, r.Metrics, r.Eigenvalues)
}
