package e2e

import (
	"fmt"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

const (
	clusterFile = "head/cluster.json"
	onCluster   = "--cluster=" + clusterFile
)

func (d desk) serve(args ...string) *process {
	d.Helper()
	return d.start(append([]string{"serve", "--dir=head"}, args...)...).awaitLog("dashboard:")
}

func (d desk) worker(name string) *process {
	d.Helper()
	return d.start("worker", onCluster, "--slots=1", "--name="+name, offerGated).awaitLog("has joined")
}

// dataSpec writes a sweep on a data file.
func (d desk) dataSpec(methods string) string {
	table := "x,y\n"
	for i := range 200 {
		table += fmt.Sprintf("%f,%f\n", math.Cos(0.3*float64(i)), math.Sin(0.3*float64(i)))
	}
	return d.write("data.yaml", fmt.Sprintf("trials: 1\ndata: [%s]\nmethods: [%s]\n", d.write("wave.csv", table), methods))
}

func TestAClusterGivesWhatALaptopDoes(t *testing.T) {
	d := newDesk(t)
	spec, data := d.spec("s", 40, hdmd), d.dataSpec("{name: dmd}")
	d.do("run", spec)
	serve := d.serve()
	file := testenv.Must(connection.Read(d.path(clusterFile)))
	if mode := testenv.Must(os.Stat(d.path(clusterFile))).Mode(); mode != 0o600 || strings.Contains(serve.log(), file.HTTP.Token) {
		t.Errorf("the connection file has mode %v, or the log has its token", mode)
	}
	expectGuarded(t, file.HTTP.URL, file.HTTP.Token)
	d.start("run", spec, "--dir=head").expect(2, "is busy")

	d.do("submit", spec, onCluster)
	d.do("submit", data, onCluster)
	d.remove("wave.csv")
	d.start("worker", onCluster, "--idle-exit=5s").expect(0, "idle for 5s")
	if diff := cmp.Diff(d.export(spec), d.export(spec, onCluster), ignoreProvenance); diff != "" {
		t.Error(diff)
	}
	d.expectAll(d.export(onCluster), 41, task.Done, 1)
	if table := d.do("submit", spec, onCluster, "--wait"); !strings.Contains(table, "hdmd") {
		t.Errorf("printed %s", table)
	}
	serve.signal(syscall.SIGTERM).expect(0)
	d.start("status", onCluster).expect(1, "is `dsweep serve` running")
	d.expectAll(d.export("--dir=head"), 41, task.Done, 1)
}

func TestSubmitTellsSlipsFromExternalMethods(t *testing.T) {
	d := newDesk(t)
	d.serve()
	d.start("submit", d.spec("typo", 1, "{name: hdmf}"), onCluster).expect(2, `did you mean "hdmd"`)
	d.do("submit", d.spec("versioned", 1, "{name: hdmx, version: '1'}"), onCluster)
	d.worker("w")
	d.start("submit", d.write("odd.yaml", "name: 'a.b *>/c'\nsystem: vdp\ntrials: 1\nmethods: [{name: unheard-of}]"), onCluster).expect(0, "Warning", "unheard-of")
	testenv.Eventually(t, "status says why", func() bool {
		return strings.Contains(d.do("status", "a.b *>/c", onCluster), "no worker offers method unheard-of\n")
	})
	d.start("cancel", "versiond", onCluster).expect(2, `did you mean "versioned"`)
	d.start("cancel", "--all", onCluster).expect(0, "Cancelled versioned", "Cancelled a.b *>/c")
}

func TestACellSurvivesItsWorkers(t *testing.T) {
	d := newDesk(t)
	d.serve()
	terminated, spec := d.worker("terminated"), d.spec("s", 1, "{name: gated}")
	wait := d.start("submit", spec, onCluster, "--wait")
	d.awaitStarts(1)
	terminated.signal(syscall.SIGTERM).expect(0)
	d.expectAll(d.export(spec, onCluster), 1, task.Pending, 0)

	killed := d.worker("killed")
	d.awaitStarts(2)
	paused := d.worker("paused")
	killed.signal(syscall.SIGKILL)
	d.awaitDeath(d.starts()[1])
	d.awaitStarts(3)

	paused.signal(syscall.SIGSTOP)
	d.worker("last")
	d.awaitStarts(4)
	paused.signal(syscall.SIGCONT)
	d.awaitDeath(d.starts()[2])
	testenv.Eventually(t, "the paused worker has joined again", func() bool { return len(d.status(onCluster).Workers) == 2 })
	if running := d.status(onCluster).Running; len(running) != 1 || running[0].Worker != "last" {
		t.Errorf("running: %+v", running)
	}
	d.write("open", "")
	wait.expect(0)
	d.expectAll(d.export(spec, onCluster), 1, task.Done, 3)
}

func TestALongCellOutlastsItsLeaseAndAWipedRestart(t *testing.T) {
	d := newDesk(t)
	serve, spec := d.serve(), d.spec("s", 3, "{name: gated}")
	worker := d.worker("w")
	wait := d.start("submit", spec, onCluster, "--wait")
	d.awaitStarts(1)
	serve.signal(syscall.SIGKILL).wait()
	d.remove("head/nats")
	// Longer than a lease lives.
	wait.awaitLog("etcd does not answer")
	d.serve()
	d.write("open", "")
	wait.expect(0)
	d.expectAll(d.export(spec, onCluster), 3, task.Done, 1)
	if starts := len(d.starts()); starts != 3 || worker.hasExited() {
		t.Errorf("3 cells took %d starts", starts)
	}
}

func TestRetryOnAClusterStartsAtOnce(t *testing.T) {
	d := newDesk(t)
	d.serve()
	d.worker("w")
	spec := d.spec("s", 2, "{name: gated}")
	d.write("crash", "")
	d.start("submit", spec, onCluster, "--wait", "--attempts=1").expect(1, "the reactor is leaking")
	d.remove("crash")
	d.write("open", "")
	d.start("retry", "s", onCluster).expect(0, "Cleared 2 failures")
	testenv.Eventually(t, "the sweep is done", func() bool { return d.status(onCluster).Sweeps[0].Done == 2 })
}

func TestBackupMovesAStoreToAClusterAndBack(t *testing.T) {
	d := newDesk(t)
	d.write("open", "")
	spec := d.dataSpec("{name: dmd}, {name: gated}")
	d.do("run", spec, offerGated)
	d.start("backup", "laptop.gz").expect(0, "2 results, 1 sweep and 1 data file")
	d.serve()
	d.do("restore", "laptop.gz", onCluster)
	d.do("backup", "cluster.gz", onCluster)
	d.start("restore", "cluster.gz", "--dir=new").expect(0, "2 results, 1 sweep and 1 data file")
	want := d.do("export", spec)
	for _, at := range []string{onCluster, "--dir=new"} {
		if diff := cmp.Diff(want, d.do("export", spec, at)); diff != "" {
			t.Error(diff)
		}
	}
}
