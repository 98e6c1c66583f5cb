package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/servertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestAPausedHeadCostsNoCell(t *testing.T) {
	d := newDesk(t)
	serve, spec := d.serve(), d.spec("s", 2, "{name: gated}")
	for _, name := range []string{"a", "b", "idle"} {
		d.worker(name)
	}
	wait := d.start("submit", spec, onCluster, "--wait")
	d.awaitStarts(2)
	serve.signal(syscall.SIGSTOP)
	time.Sleep(15 * time.Second)
	wait.awaitLog("etcd does not answer")
	serve.signal(syscall.SIGCONT)
	// By then every lease has run out, and the leader no longer waits for the cells' owners.
	time.Sleep(10 * time.Second)
	d.write("open", "")
	wait.expect(0)
	d.expectAll(d.export(spec, onCluster), 2, task.Done, 1)
	if starts := len(d.starts()); starts != 2 {
		t.Errorf("2 cells took %d starts", starts)
	}
}

func TestABusyWorkerLeavesAfterALongOutage(t *testing.T) {
	d := newDesk(t)
	serve := d.serve()
	busy := d.start("worker", onCluster, "--outage-exit=5s", offerGated)
	d.do("submit", d.spec("s", 1, "{name: gated}"), onCluster)
	d.awaitStarts(1)
	serve.signal(syscall.SIGKILL)
	busy.expect(1, "out of use for too long", "etcd does not answer")
	d.awaitDeath(d.starts()[0])
}

func TestWorkersAndWaitersFollowAHeadThatMoves(t *testing.T) {
	for name, lost := range map[string][]string{"address": {clusterFile}, "credentials": {clusterFile, "head/credentials.json"}} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			serve, spec := d.serve(), d.spec("s", 3, "{name: gated}")
			d.worker("w")
			wait := d.start("submit", spec, onCluster, "--wait")
			d.awaitStarts(1)
			serve.signal(syscall.SIGKILL).wait()
			for _, file := range lost {
				d.remove(file)
			}
			d.serve()
			d.write("open", "")
			if wait.expect(0); name == "address" {
				d.expectAll(d.export(spec, onCluster), 3, task.Done, 1)
			}
		})
	}
}

func TestAnIdleWorkerStaysOnlyForACellThatIsAboutToComeFree(t *testing.T) {
	d := newDesk(t)
	d.serve()
	doomed, spec := d.worker("doomed"), d.spec("s", 1, "{name: gated}")
	d.do("submit", spec, onCluster)
	d.awaitStarts(1)
	d.start("worker", onCluster, "--idle-exit=1s", offerGated).expect(0, "idle for 1s")
	doomed.signal(syscall.SIGSTOP)
	d.write("open", "")
	d.start("worker", onCluster, "--idle-exit=1s", offerGated).expect(0, "idle for 1s")
	d.expectAll(d.export(spec, onCluster), 1, task.Done, 2)
}

func TestAFlippedBitInADataSetIsMendedFromItsFile(t *testing.T) {
	d := newDesk(t)
	d.do("run", d.dataSpec("{name: dmd}"))
	if !servertest.FlipBit(t, d.path(".dsweep/nats")) {
		t.Fatal("found no data set")
	}
	d.start("backup", "all.gz").expect(0, "1 result,")
	spec := d.dataSpec("{name: dmd}, " + hdmd)
	d.do("run", spec)
	d.expectAll(d.export(spec), 2, task.Done, 1)
}

func TestADataSetThatIsDamagedInMidSweepIsNamed(t *testing.T) {
	d := newDesk(t)
	serve, spec := d.serve(), d.dataSpec("{name: dmd}")
	wait := d.start("submit", spec, onCluster, "--wait")
	d.awaitCause(wait, "none is connected")
	serve.signal(syscall.SIGTERM).wait()
	servertest.FlipBit(t, d.path("head/nats"))
	d.serve()
	d.worker("w")
	d.awaitCause(wait, "submit the sweep again")
	d.do("submit", spec, onCluster)
	wait.expect(0)
	d.expectAll(d.export(spec, onCluster), 1, task.Done, 1)
}

// shell runs a script in which $DSWEEP is the program.
func (d desk) shell(script string, env ...string) string {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = d.dir, append(append(os.Environ(), "DSWEEP="+testenv.Binary(d), "DSWEEP_GPUS=none"), env...)
	return testenv.Output(d, cmd)
}

func TestEveryRoleWorksInEightGigabytesOfAddressSpace(t *testing.T) {
	d := newDesk(t)
	d.spec("s", 2, hdmd)
	d.shell(`ulimit -v 7812500 2>/dev/null || exit 0 # macOS has no such limit.
		$DSWEEP run s.yaml --quota 2GiB; $DSWEEP run s.yaml --trials 3; $DSWEEP report s.yaml; $DSWEEP prune --yes
		$DSWEEP serve --dir head & serve=$!; trap 'kill $serve $worker; wait' EXIT
		until [ -e head/cluster.json ]; do kill -0 $serve; sleep 0.1; done
		$DSWEEP worker --cluster head/cluster.json & worker=$!
		$DSWEEP submit s.yaml --cluster head/cluster.json --wait`)
}

func TestAProxyIsNotUsedToReachTheHead(t *testing.T) {
	d := newDesk(t)
	// Go uses no proxy for localhost, but knows that name only in lower case.
	const name = "LOCALHOST"
	if _, err := net.LookupHost(name); err != nil {
		t.Skip("needs a resolver that ignores case")
	}
	d.serve("--advertise=" + name)
	status := d.shell(`$DSWEEP status `+onCluster, fmt.Sprint("HTTPS_PROXY=http://", servertest.Address(t)), "NO_PROXY=", "no_proxy=")
	if !strings.Contains(status, "Coordinator:") {
		t.Errorf("got %s", status)
	}
}

func TestAKilledReaderLeavesNothingBehind(t *testing.T) {
	d := newDesk(t)
	d.write("open", "")
	spec := d.dataSpec("{name: gated}")
	d.do("run", spec, offerGated)
	d.remove("open")
	verify := d.start("verify", spec, offerGated)
	d.awaitStarts(2)
	verify.signal(syscall.SIGKILL).wait()
	testenv.Eventually(t, "the copy of the data sets is gone", func() bool {
		return !slices.ContainsFunc(testenv.Must(os.ReadDir(d.path("tmp"))), func(e os.DirEntry) bool { return strings.HasPrefix(e.Name(), "dsweep-read") })
	})
}
