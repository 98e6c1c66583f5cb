// Package e2e tests the dsweep binary as its users run it.
package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// gatedMethod is an external method that notes its process in the file "starts",
// then answers once the file "open" exists. It crashes while "crash" does.
const gatedMethod = `while read -r line; do
  id=$(printf '%s' "$line" | sed 's/.*"id": *"\([0-9a-f]*\)".*/\1/')
  echo $$ >> starts
  if [ -e crash ]; then echo "the reactor is leaking" >&2; exit 3; fi
  while [ ! -e open ]; do sleep 0.1; done
  echo "{\"id\": \"$id\", \"eigenvalues\": [[1, 0]]}"
done
`

const offerGated = "--exec=gated=sh gated.sh"

// desk is a user's working directory.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	d := desk{t, t.TempDir()}
	d.write("gated.sh", gatedMethod)
	if err := os.Mkdir(d.path("tmp"), 0o700); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d desk) path(name string) string {
	return filepath.Join(d.dir, name)
}

func (d desk) write(name, content string) string {
	if err := os.WriteFile(d.path(name), []byte(content), 0o600); err != nil {
		d.Fatal(err)
	}
	return name
}

func (d desk) remove(name string) {
	if err := os.RemoveAll(d.path(name)); err != nil {
		d.Fatal(err)
	}
}

// spec writes a sweep of very short series.
func (d desk) spec(name string, trials int, methods ...string) string {
	return d.write(name+".yaml", fmt.Sprintf("name: %s\ntrials: %d\nsystem: vdp\nparams: {length: 70, noise: 0.1}\nmethods: [%s]\n",
		name, trials, strings.Join(methods, ", ")))
}

const hdmd = "{name: hdmd, params: {delays: 4}}"

// process is a dsweep that has been started.
type process struct {
	desk
	cmd            *exec.Cmd
	stdout, stderr *os.File
	exited         chan struct{}
}

func (d desk) start(args ...string) *process {
	p := &process{desk: d, cmd: exec.Command(testenv.Binary(d), args...), exited: make(chan struct{})}
	p.stdout, p.stderr = testenv.Must(os.CreateTemp(d.dir, "out")), testenv.Must(os.CreateTemp(d.dir, "err"))
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = d.dir, p.stdout, p.stderr
	p.cmd.Env = append(os.Environ(), "TMPDIR="+d.path("tmp"), "DSWEEP_GPUS=none")
	if err := p.cmd.Start(); err != nil {
		d.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait()
		p.stdout.Close()
		p.stderr.Close()
	}()
	d.Cleanup(func() {
		p.signal(syscall.SIGCONT)
		p.signal(syscall.SIGTERM)
		p.wait()
		if d.Failed() {
			d.Logf("dsweep %s said:\n%s", strings.Join(args, " "), p.log())
		}
	})
	return p
}

func (p *process) output() string { return string(testenv.Must(os.ReadFile(p.stdout.Name()))) }

func (p *process) log() string { return string(testenv.Must(os.ReadFile(p.stderr.Name()))) }

func (p *process) signal(signal syscall.Signal) *process {
	_ = p.cmd.Process.Signal(signal)
	return p
}

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *process) wait() {
	p.Helper()
	defer p.signal(syscall.SIGKILL)
	testenv.Eventually(p, "dsweep "+p.cmd.Args[1]+" exits", p.hasExited)
}

// expect waits for an exit status, and for phrases on standard error.
func (p *process) expect(status int, phrases ...string) *process {
	p.Helper()
	p.wait()
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.Fatalf("%v exited with %d, want %d", p.cmd.Args[1:], got, status)
	}
	for _, phrase := range phrases {
		p.awaitLog(phrase)
	}
	return p
}

func (p *process) awaitLog(phrase string) *process {
	p.Helper()
	testenv.Eventually(p, "dsweep says "+phrase, func() bool { return p.hasExited() || strings.Contains(p.log(), phrase) })
	if !strings.Contains(p.log(), phrase) {
		p.Fatalf("%v did not say %q", p.cmd.Args[1:], phrase)
	}
	return p
}

// do runs a command that must succeed, and returns its output.
func (d desk) do(args ...string) string {
	d.Helper()
	return d.start(args...).expect(0).output()
}

func (d desk) export(args ...string) (records []task.Record) {
	d.Helper()
	for line := range strings.Lines(d.do(append([]string{"export"}, args...)...)) {
		var record task.Record
		if err := json.Unmarshal([]byte(line), &record); err != nil {
			d.Fatal(err)
		}
		records = append(records, record)
	}
	return records
}

// expectAll checks the status and the attempts of every cell.
func (d desk) expectAll(records []task.Record, count int, status task.Status, attempts int) {
	d.Helper()
	if len(records) != count {
		d.Fatalf("got %d cells, want %d", len(records), count)
	}
	for _, record := range records {
		if record.Status != status || record.Attempts != attempts {
			d.Fatalf("a cell is %s after %d attempts, want %s after %d: %s", record.Status, record.Attempts, status, attempts, cmp.Or(record.Error, "no error"))
		}
	}
}

func (d desk) status(args ...string) (status store.Status) {
	d.Helper()
	if err := json.Unmarshal([]byte(d.do(append([]string{"status", "--json"}, args...)...)), &status); err != nil {
		d.Fatal(err)
	}
	return status
}

// starts lists the process of each start of the gated method.
func (d desk) starts() (pids []int) {
	content, _ := os.ReadFile(d.path("starts"))
	for _, field := range strings.Fields(string(content)) {
		pids = append(pids, testenv.Must(strconv.Atoi(field)))
	}
	return pids
}

func (d desk) awaitStarts(count int) {
	d.Helper()
	testenv.Eventually(d, fmt.Sprintf("the gated method has started %d times", count), func() bool { return len(d.starts()) >= count })
}

// awaitDeath takes a zombie for dead, because in a container nobody may reap it.
func (d desk) awaitDeath(pid int) {
	d.Helper()
	testenv.Eventually(d, "the method's process is gone", func() bool {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		return syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z ")
	})
}
