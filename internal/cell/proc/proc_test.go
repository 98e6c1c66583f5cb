package proc

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// TestMain lets the test binary play a guard, and a worker that waits to be killed.
func TestMain(m *testing.M) {
	switch {
	case len(os.Args) == 3 && os.Args[1] == "guard":
		if err := Watch(os.Stdin, os.Args[2]); err != nil {
			panic(err)
		}
	case len(os.Args) == 3 && os.Args[1] == "worker":
		guard, err := NewGuard(os.Args[2], []string{os.Args[0], "guard"})
		if err != nil {
			panic(err)
		}
		child, err := guard.Start([]string{"/bin/sh", "-c", "trap '' TERM HUP; (sleep 600 &); sleep 600 & echo $$; wait"}, os.Environ())
		if err != nil {
			panic(err)
		}
		session, _ := bufio.NewReader(child.Stdout).ReadString('\n')
		fmt.Print(guard.cmd.Process.Pid, " ", session)
		<-child.Exited
	default:
		os.Exit(m.Run())
	}
}

func startWorker(t *testing.T, scratch string) (worker *exec.Cmd, guard, session int) {
	t.Helper()
	worker = exec.Command(os.Args[0], "worker", scratch)
	output, err := worker.StdoutPipe()
	if err == nil {
		err = worker.Start()
	}
	if err == nil {
		_, err = fmt.Fscan(output, &guard, &session)
	}
	if err != nil {
		t.Fatal(err)
	}
	return worker, guard, session
}

func scratchDirs(parent string) []string {
	dirs, _ := filepath.Glob(filepath.Join(parent, "*"))
	return dirs
}

func TestNothingOutlivesAKilledWorker(t *testing.T) {
	scratch := t.TempDir()
	worker, _, session := startWorker(t, scratch)
	if members := family(session); len(members) != 3 || len(scratchDirs(scratch)) != 1 {
		t.Errorf("before the kill: %+v and %v", members, scratchDirs(scratch))
	}
	_ = worker.Process.Kill()
	_ = worker.Wait()
	for deadline := time.Now().Add(time.Minute); len(family(session))+len(scratchDirs(scratch)) > 0; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("left behind: %+v and %v", family(session), scratchDirs(scratch))
		}
	}
}

func TestNextWorkerRemovesOnlyAbandonedScratch(t *testing.T) {
	scratch := t.TempDir()
	worker, guard, session := startWorker(t, scratch)
	defer killFamily(session)
	theirs := scratchDirs(scratch)
	removeAbandoned(scratch)
	if !slices.Equal(scratchDirs(scratch), theirs) {
		t.Error("a living worker lost its files")
	}
	killFamily(guard)
	_ = worker.Process.Kill()
	_ = worker.Wait()

	next, err := NewGuard(scratch, []string{os.Args[0], "guard"})
	if err != nil {
		t.Fatal(err)
	}
	if got := scratchDirs(scratch); !slices.Equal(got, []string{next.Dir}) {
		t.Errorf("found %v", got)
	}
	if err := next.Close(); err != nil || len(scratchDirs(scratch)) > 0 {
		t.Errorf("after Close: %v, %v", scratchDirs(scratch), err)
	}
}

func TestBothTablesListThisProcess(t *testing.T) {
	testenv.Program(t, "/bin/ps")
	for name, entries := range map[string][]entry{"native": table(), "ps": psTable()} {
		i := slices.IndexFunc(entries, func(e entry) bool { return e.pid == os.Getpid() })
		if i < 0 || entries[i].parent != os.Getppid() || entries[i].resident < 1<<20 || entries[i].resident > 1<<30 {
			t.Errorf("%s: index %d in %+v", name, i, entries)
		}
	}
}
