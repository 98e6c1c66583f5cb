//go:build chaos

package chaos

import (
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

type process struct {
	t    *testing.T
	args []string
	log  *os.File
	cmd  *exec.Cmd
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

// processes starts the default cluster: one `serve` that embeds both servers.
func processes(t *testing.T) (*testbed, yard) {
	y := newYard(t, map[string]string{})
	serve := startProcess(t, "serve", "--dir", y.path("store"))
	b := &testbed{clusterFile: y.path("store", "cluster.json"), coordinators: []node{serve}, leader: func() node { return serve }}
	testenv.AwaitFile(t, b.clusterFile)
	for range 3 {
		b.workers = append(b.workers, startProcess(t, b.workerArgs(y)...))
	}
	b.faults = []fault{
		strike("wipe NATS", b.theLeader, func(n node) {
			n.kill()
			must(t, os.RemoveAll(y.path("store", "nats")))
		}, node.start),
		strike("restart everything", allOf(b.coordinators, b.workers), node.kill, node.start),
	}
	return b, y
}
