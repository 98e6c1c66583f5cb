package store_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"

	"github.com/dsweep/dsweep/internal/cluster/archive"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

var largeStore = flag.String("large-store", "", "a directory to keep the benchmark's large store in, between runs")

// fillWithAMillion writes results of a kilobyte straight into the archive, where the end
// of a run would put them.
func fillWithAMillion(b *testing.B, dir string) {
	host := testenv.Must(store.Own(b.Context(), dir, store.HostOptions{}))
	testenv.Must(host.Ledger().Import(b.Context(), ct.Finished(ct.Plan("other", 5000, "a"))))
	host.Close()
	prefix, _ := ledger.ResultKeys(connection.DefaultPrefix)
	kept := archive.New(filepath.Join(dir, "results.db"), prefix)
	value := fmt.Appendf(nil, "{\"status\":\"done\",\"log\":%q}\n{}", strings.Repeat("x", 1000))
	const pages, perPage = 100, 10_000
	for page := range uint64(pages) {
		pairs := make([]*mvccpb.KeyValue, perPage)
		for i := range uint64(perPage) {
			pairs[i] = &mvccpb.KeyValue{Key: fmt.Appendf(nil, "%s%016x%016x", prefix, (page*perPage+i)*(1<<64/(pages*perPage)), i), Value: value}
		}
		if err := kept.Add(pairs); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkBesideAMillionResults runs each command on a sweep of 20 cells, in turn in a store
// of its own and beside a million other results. It reports the ratio of the median times,
// and the command's peak memory in the large store.
func BenchmarkBesideAMillionResults(b *testing.B) {
	work := b.TempDir()
	alone, large, spec := filepath.Join(work, "alone"), cmp.Or(*largeStore, filepath.Join(work, "large")), filepath.Join(work, "s.yaml")
	if !store.Exists(large) {
		fillWithAMillion(b, large)
	}
	// On Linux a child starts with its parent's peak.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	dsweep := func(b *testing.B, command, dir string) (seconds, megabytes float64) {
		cmd := exec.Command(testenv.Binary(b), command, spec, "--dir", dir)
		began := time.Now()
		testenv.Output(b, cmd)
		megabytes = float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1e6
		if runtime.GOOS == "linux" {
			megabytes *= 1024
		}
		return time.Since(began).Seconds(), megabytes
	}
	for _, command := range []string{"run", "export", "report", "plan", "status", "submit"} {
		b.Run(command, func(b *testing.B) {
			times, peak := map[string][]float64{}, 0.0
			for b.Loop() {
				if command == "run" {
					// Another seed gives it cells to run.
					content := fmt.Sprintf("{name: s, seed: %d, trials: 20, system: vdp, params: {length: 70, noise: 0.1}, methods: [dmd]}", time.Now().UnixMilli())
					if err := os.WriteFile(spec, []byte(content), 0o600); err != nil {
						b.Fatal(err)
					}
				}
				for _, dir := range []string{alone, large} {
					seconds, megabytes := dsweep(b, command, dir)
					if times[dir] = append(times[dir], seconds); dir == large {
						peak = max(peak, megabytes)
					}
				}
			}
			median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(times[large])/median(times[alone]), "times-alone")
			b.ReportMetric(peak, "peak-MB")
		})
	}
}
