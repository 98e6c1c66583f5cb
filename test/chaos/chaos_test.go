//go:build chaos

// Package chaos breaks real clusters while they work. It checks that every cell ends with
// exactly one result, the same as in an undisturbed run, and that a stall's cause is named.
package chaos

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults in all; each sort of cluster gets at least one of each of its kinds")
	seed       = flag.Uint64("seed", 1, "decides the faults' order, targets and lengths")
)

const (
	// faultsPerAudit is how many faults may overlap before the cluster must show that
	// it is working again.
	faultsPerAudit = 5
	// margin is how many trials may yet end after a sweep is cancelled.
	margin = 30
	// faultsPerShard bounds the faults of one cluster. Clusters run side by side, because
	// they mostly sleep.
	faultsPerShard = 200
)

// The containers get a fifth of the faults, as theirs cost the most.
func TestContainers(t *testing.T) { shards(t, containers, *faultCount/5) }
func TestEmbedded(t *testing.T)   { shards(t, embedded, *faultCount*2/5) }
func TestExisting(t *testing.T)   { shards(t, existing, *faultCount-*faultCount/5-*faultCount*2/5) }

func shards(t *testing.T, start func(*testing.T) (*testbed, yard), faults int) {
	t.Parallel()
	count := max((faults+faultsPerShard-1)/faultsPerShard, 1)
	for shard := range count {
		t.Run(fmt.Sprint(shard+1), func(t *testing.T) {
			t.Parallel()
			b, y := start(t)
			b.endure(t, y, (faults+shard)/count, rand.New(rand.NewPCG(*seed, uint64(shard))))
		})
	}
}

func dsweep(t *testing.T, args ...string) string {
	t.Helper()
	return testenv.Output(t, exec.Command(testenv.Binary(t), args...))
}

// writeSpecs makes sweeps that share the workers, with enough sleep in "slow" and "data" to
// outlast the faults.
func writeSpecs(t *testing.T, y yard, faults int) (paths []string) {
	table := "x,y\n"
	for i := range 70 {
		table += fmt.Sprintf("%f,%f\n", math.Cos(float64(i)), math.Sin(float64(i)))
	}
	must(t, os.WriteFile(y.path("wave.csv"), []byte(table), 0o600))
	const short = "system: vdp, params: {length: 70, noise: 0.1}"
	for name, spec := range map[string]string{
		"slow":    fmt.Sprintf("trials: %d, %s, methods: [{name: slow, version: 1}]", 30*faults+2000, short),
		"data":    fmt.Sprintf("trials: %d, data: [wave.csv], methods: [{name: slow, version: 1}]", 30*faults+2000),
		"brisk":   fmt.Sprintf("trials: %d, %s, methods: [{name: brisk, version: 1}]", 40*faults, short),
		"builtin": fmt.Sprintf("trials: %d, system: vdp, params: {length: 700, noise: 0.1}, methods: [hdmd, sdmd, {name: dse, params: {phase1_epochs: 2, phase2_epochs: 4}}]", faults/4+2),
	} {
		must(t, os.WriteFile(y.spec(name), []byte("{"+spec+"}"), 0o600))
		paths = append(paths, y.spec(name))
	}
	return paths
}

func (b *testbed) endure(t *testing.T, y yard, count int, rng *rand.Rand) {
	faults := schedule(b.everyFault(), count, rng)
	specs := writeSpecs(t, y, len(faults))
	for _, spec := range specs {
		dsweep(t, "submit", spec, "--cluster", b.clusterFile)
	}

	written := map[string][sha256.Size]byte{}
	var slowest time.Duration
	awaitProgress := func() {
		start := time.Now()
		testenv.Eventually(t, "etcd to answer", func() bool { return b.audit(t, written) })
		before := len(written)
		testenv.Eventually(t, "a new result", func() bool {
			time.Sleep(250 * time.Millisecond)
			return b.audit(t, written) && len(written) > before
		})
		slowest = max(slowest, time.Since(start))
	}
	var stalls []time.Duration
	seen := map[string]bool{}
	for i, f := range faults {
		lasts := outage(rng)
		// The first fault of a kind that stalls the cluster, and each long one, lasts until it is named.
		named := f.cause != "" && (!seen[f.name] || lasts == pastEveryLease)
		if seen[f.name] = true; named || f.alone || i%faultsPerAudit == 0 {
			awaitProgress()
		}
		if named {
			stalls = append(stalls, b.expectNamed(t, y, f, rng))
			t.Logf("fault %d, at %d results: %s, named in %.0f s", i+1, len(written), f.name, stalls[len(stalls)-1].Seconds())
			continue
		}
		t.Logf("fault %d, at %d results: %s for %.1f s", i+1, len(written), f.name, lasts.Seconds())
		mend := f.inject(rng)
		time.Sleep(lasts)
		mend()
	}
	// This also shows that there was work left when the last fault struck.
	awaitProgress()

	dsweep(t, "cancel", "--all", "--cluster", b.clusterFile)
	y.hurry(t)
	cells, repeated := 0, 0
	for _, spec := range specs {
		// The sweeps are finished as far as the faults have seen them come.
		trials := 0
		for _, record := range export(t, spec, "--cluster", b.clusterFile) {
			if record.Status != task.Pending || record.Attempts > 0 {
				trials = max(trials, record.Trial)
			}
		}
		part := fmt.Sprint("--trials=", trials+margin)
		dsweep(t, "submit", spec, part, "--cluster", b.clusterFile, "--wait")
		dsweep(t, append([]string{"run", spec, part, "--dir", y.path("calm")}, y.methods()...)...)
		disturbed, calm := export(t, spec, part, "--cluster", b.clusterFile), export(t, spec, part, "--dir", y.path("calm"))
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
	t.Logf("%d faults, %d cells with one result each, %d of them after more than one attempt; the longest wait for a new result was %.0f s; "+
		"%d stalls were named, the slowest in %.0f s", len(faults), cells, repeated, slowest.Seconds(), len(stalls), slices.Max(append(stalls, 0)).Seconds())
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
