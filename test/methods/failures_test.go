package methods_test

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func (u *user) offerUnruly() string {
	return u.offer("mine", u.shipped("internal/cell/runner/testdata/unruly.py"))
}

func TestMisbehaviourCostsOnlyItsCell(t *testing.T) {
	u := newUser(t)
	u.write("s.yaml", `
system: vdp
trials: 1
params: {length: 70}
methods:
- {name: mine, label: stray, params: {mode: stray}}
- {name: mine, label: huge, params: {mode: huge print}}
- {name: mine, label: nan, params: {mode: say, line: '{"id": "ID", "eigenvalues": [[NaN, 0]]}'}}
- {name: mine, label: empty, params: {mode: say, line: '{"id": "ID"}'}}
- {name: mine, label: crash, params: {mode: raise}}
- {name: mine, label: hang, params: {mode: sleep, seconds: 600}, limits: {time: 1s}}
- {name: mine, label: hog, params: {mode: hang, pids: pids, megabytes: 120}, limits: {memory: 80MB}}
- {name: mine, label: sound}
`)
	u.expect(u.run(1, "run", "s.yaml", u.offerUnruly(), "--workers=1"), "RuntimeError: the cause", "NaN", "time limit of 1s")
	causes := map[string]string{"nan": "NaN", "empty": "no eigenvalues", "crash": "exit status 1", "hang": "time limit", "hog": "memory limit"}
	for _, record := range u.export("s.yaml") {
		cause, fails := causes[record.Label]
		if fails != (record.Status == task.Failed) || !strings.Contains(record.Error, cause) || (record.Attempts > 1) != (record.Label == "crash") {
			t.Errorf("%s: %s after %d attempts: %s", record.Label, record.Status, record.Attempts, record.Error)
		}
		if record.Label == "crash" {
			u.expect(record.Log, "RuntimeError: the cause")
			u.expect(u.run(1, "replay", record.ID.String(), u.offerUnruly()), "RuntimeError: the cause", "fails again")
		}
	}
}

func TestSignalsLeaveNoProcessFileOrFailure(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			u, ps := newUser(t), testenv.Program(t, "ps")
			u.write("s.yaml", "system: vdp\ntrials: 1\nmethods: [{name: mine, params: {mode: hang, pids: pids}}, {name: dse, params: {phase2_epochs: 100000}}]\n")
			run := u.start("run.log", "run", "s.yaml", u.offerUnruly(), "--workers=2")
			testenv.Eventually(u, "the method runs", u.exists("pids"))
			pids := strings.Fields(u.read(u.path("pids")))
			listing, _ := exec.Command(ps, "-A", "-o", "ppid=,pid=").Output()
			for line := range strings.Lines(string(listing)) {
				if fields := strings.Fields(line); fields[0] == strconv.Itoa(run.Process.Pid) {
					pids = append(pids, fields[1])
				}
			}
			// A terminal signals the job's whole process group.
			if err := syscall.Kill(-run.Process.Pid, signal); err != nil {
				t.Fatal(err)
			}
			_ = run.Wait()
			testenv.Eventually(u, "the children and scratch files are gone", func() bool {
				states, _ := exec.Command(ps, "-o", "state=", "-p", strings.Join(pids, ",")).Output()
				files, _ := os.ReadDir(u.path("scratch"))
				return strings.Trim(string(states), "Z \n") == "" && len(files) == 0
			})
			for _, record := range u.export("s.yaml") {
				if record.Status != task.Pending {
					t.Errorf("%s is %s: %s", record.Label, record.Status, record.Error)
				}
			}
		})
	}
}

func TestCheckMethodAndMethodsRefuseWhatIsWrong(t *testing.T) {
	u := newUser(t)
	u.expect(u.run(1, "check-method", u.offerUnruly(), "--param=mode=unseeded"), "FAIL  gives the same bits")
	u.expect(u.run(1, "check-method", u.offerUnruly(), "--param=mode=raise", "--task=spectrum"), "| RuntimeError: the cause")
	cheat := u.offer("cheat", u.shipped("internal/cell/runner/testdata/forecaster.py"), "numpy")
	u.expect(u.run(1, "check-method", cheat, "--param=mode=peek"), "FAIL  does not use later frames")
	u.expect(u.run(2, "check-method", "hdm"), "did you mean")
	u.expect(u.run(2, "check-method", "hdmd", "--param=delay=3"), `did you mean "delays"`)
	u.expect(u.run(2, "check-method", "hdmd", "--system=quadlink"), "nothing to check")
	u.expect(u.run(2, "run", "quick", "--exec=mine=sh lost.sh"), "no file lost.sh")
	u.expect(u.run(2, "methods", "hdm"), "did you mean")
	u.expect(u.run(0, "methods"), "dse (spectrum and forecast method", "phase2_epochs", "on quadlink", "vdp (")
}
