package slurm

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// gatedMethod notes each start in the file "starts", and answers once "open" exists. Given
// the argument "saves" it saves a checkpoint, and answers at once if it finds one.
const gatedMethod = `field() { printf '%s' "$line" | sed 's/.*"'$1'": *"\([^"]*\)".*/\1/'; }
while read -r line; do
  id=$(field id) state=$(field checkpoint) resumed=
  if [ "$1" = saves ]; then
    echo "{\"id\": \"$id\", \"checkpoint\": \"load\"}"
    read -r _
    if [ -s "$state" ]; then resumed=yes; else
      echo half >"$state"
      echo "{\"id\": \"$id\", \"checkpoint\": \"save\"}"
    fi
  fi
  printf '%s\n' "job=$SLURM_JOB_ID gpu=$CUDA_VISIBLE_DEVICES threads=$OMP_NUM_THREADS argument=$1" >>starts
  while [ ! -e open ] && [ -z "$resumed" ]; do sleep 0.5; done
  echo "{\"id\": \"$id\", \"eigenvalues\": [[1, 0]]}"
done
`

const offerGated = "--exec=gated=sh gated.sh"

// login is a user's shell on a login node. Its sbatch and squeue are Slurm's, behind a
// script that counts their calls and first runs the file sbatch.hook or squeue.hook.
type login struct {
	*testing.T
	dir, bin string
}

func newLogin(t *testing.T) login {
	needCluster(t)
	t.Parallel()
	// The directory's name must survive the shell, and Slurm's patterns for file names.
	l := login{t, filepath.Join(t.TempDir(), `it's 100%j $HOME`), t.TempDir()}
	l.check(os.Mkdir(l.dir, 0o700))
	l.write("gated.sh", gatedMethod)
	for _, name := range []string{"sbatch", "squeue"} {
		script := fmt.Sprintf("#!/bin/sh\necho call >>%[1]s.calls\n[ ! -e %[1]s.hook ] || . ./%[1]s.hook\nexec %s \"$@\"\n", name, plain.Command(testenv.Program(t, name)))
		l.check(os.WriteFile(filepath.Join(l.bin, name), []byte(script), 0o700))
	}
	l.check(os.Symlink(testenv.Binary(t), filepath.Join(l.bin, "dsweep")))
	return l
}

func (l login) check(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l login) path(name string) string { return filepath.Join(l.dir, name) }

func (l login) write(name, content string) string {
	l.check(os.WriteFile(l.path(name), []byte(content), 0o600))
	return name
}

func (l login) lines(name string) []string {
	content, _ := os.ReadFile(l.path(name))
	return slices.Collect(strings.Lines(string(content)))
}

func (l login) spec(trials int, methods string) string {
	return l.write("spec.yaml", fmt.Sprintf("name: small\ntrials: %d\nsystem: vdp\nparams: {length: 70, noise: 0.1}\nmethods: [%s]\n", trials, methods))
}

// sbatch returns a flag that also names the jobs after the test.
func (l login) sbatch(arguments string) string {
	return "--sbatch=--job-name " + l.Name() + " " + arguments
}

// jobs returns a field of squeue's for each of the test's jobs in some states, oldest first.
func (l login) jobs(states, field string) (values []string) {
	l.Helper()
	listing := testenv.Output(l, exec.Command("squeue", "--noheader", "--array", "--sort=i", "--states="+states, "--format=%j|"+field))
	for line := range strings.SplitSeq(listing, "\n") {
		if name, value, _ := strings.Cut(line, "|"); strings.HasPrefix(name, l.Name()) {
			values = append(values, value)
		}
	}
	return values
}

func (l login) awaitJobs(states string, count int) {
	l.Helper()
	testenv.Eventually(l, fmt.Sprintf("%d jobs that are %s", count, states), func() bool {
		time.Sleep(500 * time.Millisecond)
		return len(l.jobs(states, "%i")) == count
	})
}

// expectJobs checks how many jobs there have been, and that none is left.
func (l login) expectJobs(count int) {
	l.Helper()
	if all, left := l.jobs("all", "%T"), l.jobs("PENDING,RUNNING", "%i"); len(all) != count || len(left) > 0 {
		l.Errorf("the jobs are %v, want %d that have ended", all, count)
	}
}

func (l login) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(l.bin, program), args...)
	cmd.Dir, cmd.Env = l.dir, append(os.Environ(), "PATH="+l.bin+":"+os.Getenv("PATH"))
	return cmd
}

func (l login) do(args ...string) string {
	l.Helper()
	return testenv.Output(l, l.command("dsweep", args...))
}

// expectDone checks that each cell is done, and was charged one attempt.
func (l login) expectDone(count int) {
	l.Helper()
	lines := strings.Split(l.do("export", "spec.yaml"), "\n")
	for _, line := range lines {
		var record task.Record
		l.check(json.Unmarshal([]byte(line), &record))
		if len(lines) != count || record.Status != task.Done || record.Attempts != 1 {
			l.Fatalf("one of %d cells is %s after %d attempts; want %d done after one", len(lines), record.Status, record.Attempts, count)
		}
	}
}

// process is a dsweep that has been started.
type process struct {
	login
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
}

func (l login) start(args ...string) *process {
	log := testenv.Must(os.CreateTemp(l.dir, "log"))
	defer log.Close()
	p := &process{l, l.command("dsweep", args...), log.Name(), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	l.check(p.cmd.Start())
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait()
	}()
	l.Cleanup(func() {
		p.signal(syscall.SIGTERM)
		<-p.exited
		if l.Failed() || testing.Verbose() {
			l.Logf("dsweep %s said:\n%s", plain.Command(args...), p.said())
		}
	})
	return p
}

func (p *process) said() string { return string(testenv.Must(os.ReadFile(p.log))) }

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

func (p *process) await(phrase string) {
	p.Helper()
	testenv.Eventually(p, "dsweep to say "+phrase, func() bool { return p.hasExited() || strings.Contains(p.said(), phrase) })
	if !strings.Contains(p.said(), phrase) {
		p.Fatalf("dsweep did not say %q", phrase)
	}
}

func (p *process) awaitLines(name string, count int) {
	p.Helper()
	testenv.Eventually(p, fmt.Sprintf("%d lines in %s", count, name), func() bool { return p.hasExited() || len(p.lines(name)) >= count })
	if len(p.lines(name)) < count {
		p.Fatalf("dsweep exited before %s had %d lines", name, count)
	}
}

// expect waits for an exit status, which is -1 after a fatal signal.
func (p *process) expect(status int, phrases ...string) {
	p.Helper()
	testenv.Eventually(p, "dsweep to exit", p.hasExited)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.Fatalf("dsweep exited with %d, want %d", got, status)
	}
	for _, phrase := range phrases {
		p.await(phrase)
	}
}
