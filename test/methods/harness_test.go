// Package methods_test tries external methods, the examples, checkpoints, replay
// and verify as a user would: through the real binary and real servers.
package methods_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// user works in a directory of their own.
type user struct {
	*testing.T
	binary, dir string
	env         []string
}

func newUser(t *testing.T) *user {
	t.Helper()
	t.Parallel()
	u := &user{T: t, binary: testenv.Binary(t), dir: t.TempDir()}
	u.env = append(os.Environ(), "DSWEEP_SCRATCH="+u.path("scratch"), "PYTHONDONTWRITEBYTECODE=1")
	return u
}

func (u *user) path(name string) string {
	return filepath.Join(u.dir, name)
}

func (u *user) write(name, content string) {
	u.Helper()
	if err := os.WriteFile(u.path(name), []byte(content), 0o600); err != nil {
		u.Fatal(err)
	}
}

func (u *user) read(path string) string {
	u.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		u.Fatal(err)
	}
	return string(content)
}

// shipped returns the path of a file in the checkout.
func (u *user) shipped(name string) string {
	return filepath.Join(testenv.Root(u), name)
}

// offer returns the flag that offers a Python script as a method.
func (u *user) offer(name, script string, modules ...string) string {
	return "--exec=" + name + "=" + testenv.Python(u, modules...) + " '" + script + "'"
}

func (u *user) command(args ...string) *exec.Cmd {
	cmd := exec.Command(u.binary, args...)
	cmd.Dir, cmd.Env = u.dir, u.env
	return cmd
}

// run expects an exit status, and returns stdout followed by stderr.
func (u *user) run(status int, args ...string) string {
	u.Helper()
	var stdout, stderr bytes.Buffer
	cmd := u.command(args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
		u.Fatalf("dsweep %s: %v, want status %d\n%s%s", strings.Join(args, " "), err, status, &stdout, &stderr)
	}
	return stdout.String() + stderr.String()
}

// start runs a command in the background, as a shell's job, with its output in a
// log file.
func (u *user) start(log string, args ...string) *exec.Cmd {
	u.Helper()
	output, err := os.Create(u.path(log))
	if err != nil {
		u.Fatal(err)
	}
	defer output.Close()
	cmd := u.command(args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = output, output, &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		u.Fatal(err)
	}
	u.Cleanup(func() {
		kill(cmd)
		if u.Failed() {
			u.Logf("%s:\n%s", log, u.read(u.path(log)))
		}
	})
	return cmd
}

func kill(cmd *exec.Cmd) {
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
}

// serve starts a cluster and returns the flag that names it.
func (u *user) serve() string {
	u.start("serve.log", "serve", "--dir", "served")
	testenv.Eventually(u, "the cluster is up", u.exists("served/cluster.json"))
	return "--cluster=served/cluster.json"
}

func (u *user) export(args ...string) []task.Record {
	u.Helper()
	output, err := u.command(append([]string{"export"}, args...)...).Output()
	if _, exited := err.(*exec.ExitError); err != nil && !exited { //nolint:errorlint // Output does not wrap it.
		u.Fatal(err)
	}
	var records []task.Record
	for line := range bytes.Lines(output) {
		var record task.Record
		if err := json.Unmarshal(line, &record); err != nil {
			u.Fatal(err)
		}
		records = append(records, record)
	}
	if len(records) == 0 {
		u.Fatalf("export %v printed nothing: %v", args, err)
	}
	return records
}

func (u *user) expect(output string, parts ...string) {
	u.Helper()
	for _, part := range parts {
		if !strings.Contains(output, part) {
			u.Errorf("missing %q in:\n%s", part, output)
		}
	}
}

func (u *user) exists(name string) func() bool {
	return func() bool {
		_, err := os.Stat(u.path(name))
		return err == nil
	}
}
