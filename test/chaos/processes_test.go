//go:build chaos

package chaos

import (
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/servertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

type process struct {
	t    *testing.T
	args []string
	log  *os.File
	cmd  *exec.Cmd
	// earlier is how much of the log is from before the last start.
	earlier int
}

func startProcess(t *testing.T, args ...string) *process {
	log, err := os.CreateTemp(t.TempDir(), "log")
	must(t, err)
	p := &process{t: t, args: args, log: log}
	p.start()
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		_ = p.cmd.Wait()
		if text, err := os.ReadFile(log.Name()); t.Failed() && err == nil {
			t.Logf("dsweep %s:\n%s", args[0], text[max(0, len(text)-4000):])
		}
		_ = log.Close()
	})
	return p
}

func (p *process) start() {
	p.earlier = len(p.said())
	p.cmd = exec.Command(testenv.Binary(p.t), p.args...)
	p.cmd.Stderr = p.log
	must(p.t, p.cmd.Start())
}

func (p *process) end(signal syscall.Signal) {
	must(p.t, p.cmd.Process.Signal(signal))
	_ = p.cmd.Wait()
	if p.cmd.ProcessState.ExitCode() > 0 {
		p.t.Errorf("dsweep %s: %v", p.args[0], p.cmd.ProcessState)
	}
}

func (p *process) kill()      { p.end(syscall.SIGKILL) }
func (p *process) terminate() { p.end(syscall.SIGTERM) }
func (p *process) pause()     { must(p.t, p.cmd.Process.Signal(syscall.SIGSTOP)) }
func (p *process) resume()    { must(p.t, p.cmd.Process.Signal(syscall.SIGCONT)) }

func (p *process) said() string {
	return string(testenv.Must(os.ReadFile(p.log.Name())))
}

// newTestbed starts `serve` and three workers.
func newTestbed(t *testing.T, y yard, flags ...string) *testbed {
	serve := startProcess(t, append([]string{"serve", "--dir", y.path("store"), "--connect-timeout", "10m"}, flags...)...)
	b := &testbed{clusterFile: y.path("store", "cluster.json"), coordinators: []node{serve}, leader: func() node { return serve }}
	testenv.AwaitFile(t, b.clusterFile)
	for range 3 {
		b.workers = append(b.workers, startProcess(t, b.workerArgs(y)...))
	}
	return b
}

// embedded starts the default cluster: one `serve` that embeds both servers.
func embedded(t *testing.T) (*testbed, yard) {
	y := newYard(t)
	b := newTestbed(t, y)
	serve, everything := b.leader(), slices.Concat(b.coordinators, b.workers)
	submitData := func() {
		testenv.Eventually(t, "the data set is stored again", func() bool {
			return exec.Command(testenv.Binary(t), "submit", y.spec("data"), "--cluster", b.clusterFile).Run() == nil
		})
	}
	b.leaderLost = unreachable
	b.faults = []fault{
		strike("wipe NATS", b.theLeader, func(n node) {
			n.kill()
			must(t, os.RemoveAll(y.path("store", "nats")))
		}, func(n node) {
			n.start()
			submitData()
		}),
		strike("restart everything", allOf(everything), node.kill, node.start),
		strike("move the head to other ports", b.theLeader, node.kill, func(n node) {
			head := n.(*process)
			usual := head.args
			for _, flag := range []string{"--etcd-port", "--nats-port"} {
				_, port, _ := net.SplitHostPort(servertest.Address(t))
				head.args = append(slices.Clip(head.args), flag, port)
			}
			head.start()
			head.args = usual
		}),
		strike("SIGSTOP every worker", allOf(b.workers), node.pause, node.resume).stalls("none is connected"),
		{name: "flip a bit in a data set", sweep: "data", cause: "submit the sweep again", alone: true, inject: func(*rand.Rand) func() {
			// Workers would otherwise go on with the copies that they have.
			atOnce(b.workers, node.kill)
			serve.kill()
			if !servertest.FlipBit(t, y.path("store", "nats")) {
				t.Error("found no data set")
			}
			atOnce(everything, node.start)
			return submitData
		}},
	}
	return b, y
}

// existing starts `serve` on one etcd and one NATS, whose settings can then be changed.
func existing(t *testing.T) (*testbed, yard) {
	y := newYard(t)
	etcd, nats := servertest.Etcd(t, y.path("etcd")), servertest.NATS(t, y.path("nats"), servertest.JetStream)
	b := newTestbed(t, y, "--etcd", etcd.URL, "--nats", nats.URL, "--compact-every", "10s")
	restartEtcd := func(flags ...string) {
		etcd.Kill()
		etcd.Start(flags...)
	}
	restartNATS := func(config string) {
		nats.Kill()
		nats.Configure(config)
		nats.Start()
	}
	mendNATS := func() { restartNATS(servertest.JetStream) }
	step := func(name string, harm, mend func()) fault {
		return fault{name: name, inject: func(*rand.Rand) func() {
			harm()
			return mend
		}}
	}
	var restore func()
	b.leaderLost = "no coordinator is running"
	b.faults = []fault{
		step("SIGSTOP etcd", etcd.Pause, etcd.Resume).stalls(unreachable),
		step("SIGSTOP NATS", nats.Pause, nats.Resume).stalls("NATS (does not answer|is not connected)"),
		step("take JetStream away", func() {
			// A coordinator that is still starting would refuse the server.
			serve := b.leader().(*process)
			testenv.Eventually(t, "serve has started", func() bool { return strings.Contains(serve.said()[serve.earlier:], "dashboard:") })
			restartNATS("")
		}, mendNATS).stalls("JetStream is not enabled"),
		// These two last until the server is next restarted, and the cluster must work under them.
		step("lower max_payload", func() { restartNATS(servertest.JetStream + "max_payload: 2048") }, func() {}),
		step("lower --max-txn-ops", func() { restartEtcd("--max-txn-ops", "8") }, func() {}),
		step("restore etcd from a snapshot", func() { restore = etcd.Snapshot() }, func() {
			etcd.Kill()
			restore()
			etcd.Start()
		}),
	}
	b.faults[len(b.faults)-1].alone = true
	return b, y
}
