package runner

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func writeFile(t *testing.T, path, content string, mode os.FileMode) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), mode); err != nil {
		t.Fatal(err)
	}
}

func TestParseExecs(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "my method.sh", "", 0o600)
	execs, err := ParseExecs([]string{"a=sh 'my method.sh' --x=1,2", "a@2=X=1 elsewhere", "b=cd there && ./run"}, nil)
	if err != nil || execs[0] != (Exec{"a", "", "sh 'my method.sh' --x=1,2"}) || execs[1] != (Exec{"a", "2", "X=1 elsewhere"}) {
		t.Errorf("got %+v, %v", execs, err)
	}
	for value, cause := range map[string]string{
		"sh mine.sh": "NAME=COMMAND", "a=": "NAME=COMMAND", "=sh": "NAME=COMMAND", "sh a.sh --x=1": "NAME=COMMAND",
		"dse=sh": "built-in", "twice=sh": "twice", "a=pyhton3 a.py": "no program pyhton3", "a=sh lost.sh": "no file lost.sh",
		`a=./my\ method.sh`: "interpreter",
	} {
		if _, err := ParseExecs([]string{"twice=sh", value}, []string{"dse"}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", value, err, cause)
		}
	}
}

func TestScriptHashIsThatOfTheScriptAlone(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("HOME", dir)
	for path, mode := range map[string]os.FileMode{"m.py": 0o600, "a b/c.py": 0o600, "pkg/mod.py": 0o600, "built": 0o700, "plain": 0o600} {
		writeFile(t, path, "code", mode)
	}
	writeFile(t, "venv/python3", "an interpreter", 0o700)
	writeFile(t, "log.txt", "grows", 0o600)
	for _, command := range []string{
		"python3 m.py", "venv/python3 -u ~/m.py 2>>log.txt", "X=1 python3 $HOME/m.py log.txt", `python3 "a b/c.py"`,
		"cd 'a b' && python3 c.py", "python3 -m pkg.mod", "./built log.txt", "venv/python3 plain",
	} {
		if got, want := (Exec{Command: command}).ScriptHash(), fmt.Sprintf("%x", sha256.Sum256([]byte("code"))); got != want {
			t.Errorf("%s: got %s", command, got)
		}
	}
	if (Exec{Command: "docker run a"}).ScriptHash() == (Exec{Command: "docker run b"}).ScriptHash() {
		t.Error("two commands without a script share a hash")
	}
}

func TestVersionsDecideWhatIsAccepted(t *testing.T) {
	r := newRunner(t, Config{Execs: []Exec{{"any", "", "a"}, {"any", "2", "b"}, {"pinned", "2", "c"}}})
	for _, c := range []struct {
		method, version, command string
		accepted                 bool
	}{
		{"probe", "1", "", true}, {"probe", "2", "", false}, {"any", "7", "a", true}, {"any", "2", "b", true},
		{"pinned", "2", "c", true}, {"pinned", "", "", false}, {"touch owned", "", "", false},
	} {
		cell := cellOf(t, c.method, nil)
		cell.MethodVersion = c.version
		if found, _ := r.find(cell); (r.Check(cell) == nil) != c.accepted || found != nil && found.Command != c.command {
			t.Errorf("%+v: found %+v", c, found)
		}
	}
	cell := cellOf(t, "probe", nil)
	cell.SystemVersion = "other"
	if _, err := r.Slot("").Run(t.Context(), cell, task.Needs{}); err == nil {
		t.Error("a cell of another version of its system ran")
	}
}

func TestGPUs(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "nvidia-smi"), "#!/bin/sh\necho 0; echo 1; echo 2\n", 0o700)
	t.Setenv("PATH", dir)
	const unset, refused = "unset", "refused"
	for _, c := range [][3]string{
		{"auto", unset, "0 1 2"}, {"auto", "2,3", "2 3"}, {"auto", "", ""}, {"auto", "-1", ""}, {"auto", "GPU-a1-b2", "GPU-a1-b2"},
		{"none", "2,3", ""}, {"0,1", unset, "0 1"}, {"0, 0", unset, "0 0"}, {"3", "2,3", "3"}, {"0,1", "2,3", "2 3"},
		{"5", "2,3", refused}, {"0", "", refused}, {"0,x", unset, refused}, {"0,", unset, refused},
	} {
		if t.Setenv(visibleDevices, c[1]); c[1] == unset {
			os.Unsetenv(visibleDevices)
		}
		gpus, err := GPUs(t.Context(), c[0])
		got := strings.Join(gpus, " ")
		if err != nil {
			got = refused
		}
		if got != c[2] {
			t.Errorf("--gpus %s under %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}
