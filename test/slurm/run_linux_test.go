package slurm

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// This is the longest test, because no time limit is shorter than a minute.
func TestASweepOutlastsItsJobsTimeLimit(t *testing.T) {
	l := newLogin(t)
	// The cell can only end by finding its own checkpoint.
	l.start("run", l.spec(1, "gated"), offerGated+" saves", "--slurm=3", l.sbatch("--time=1")).expect(0, "1/1 done")
	l.expectDone(1)
	l.expectJobs(2)
	if states := l.jobs("all", "%T"); states[0] != "TIMEOUT" {
		t.Errorf("the jobs ended as %v", states)
	}
}

func TestJobsGiveTheSameTableAndOnlyAsManyAsHaveWork(t *testing.T) {
	l := newLogin(t)
	const text = `a "b" 'c' $(touch broken) %j; #`
	spec, offer := l.spec(2, "gated, {name: gated, label: twin, params: {x: 1}}"), offerGated+" "+plain.Command(text)
	run := l.start("run", spec, offer, "--threads=2", "--slurm=50", l.sbatch(`-c 4 --comment='$(touch broken) x'`))
	run.awaitLines("starts", 4)
	for _, start := range l.lines("starts") {
		if !regexp.MustCompile(`^job=\d+ gpu= threads=2 argument=` + regexp.QuoteMeta(text) + "\n$").MatchString(start) {
			t.Errorf("a cell started with %s", start)
		}
	}
	run.signal(syscall.SIGHUP)
	l.write("open", "")
	run.expect(0, "4/4 done", "twin")
	l.expectJobs(2)
	if comment := l.jobs("all", "%k")[0]; comment != "$(touch broken) x" {
		t.Errorf("a job has the comment %q", comment)
	}
	table := regexp.MustCompile(`(?m)^gated .*±.*$`)
	if here := table.FindString(l.do("run", spec, offer, "--dir=here")); here == "" || here != table.FindString(run.said()) {
		t.Errorf("a run without Slurm gives %q", here)
	}
}

func TestJobsCarryASweepThroughItsRoundsOfTuning(t *testing.T) {
	l := newLogin(t)
	spec := l.spec(2, "{name: hdmd, tune: {delays: {min: 2, max: 40}}}")
	run := l.start("run", spec, "--slurm=2", l.sbatch(""))
	run.expect(0, "tuning hdmd: round")
	table := regexp.MustCompile(`(?m)^hdmd .*±.*$`)
	if here := table.FindString(l.do("run", spec, "--dir=here")); here == "" || here != table.FindString(run.said()) {
		t.Errorf("a run without Slurm gives %q", here)
	}
}

func TestTheSameCommandAdoptsItsJobsAfterAKill(t *testing.T) {
	l := newLogin(t)
	args := []string{"run", l.spec(2, "gated"), offerGated, "--slurm=2", l.sbatch("")}
	other := l.start(append(args[:4:4], "--dir=other", "--slurm=1", l.sbatch("--partition=closed"))...)
	other.await("1 queued (PartitionDown)")
	foreign := l.jobs("PENDING", "%i")

	// The kill comes while one job is at work, and sbatch has yet to queue the next.
	l.write("sbatch.hook", `if [ -e first ]; then echo >>held; while [ ! -e go ]; do sleep 0.2; done; fi; touch first`)
	first := l.start(args...)
	first.awaitLines("held", 1)
	first.awaitLines("starts", 1)
	first.signal(syscall.SIGKILL).expect(-1)
	second := l.start(args...)
	second.await("an earlier sbatch has not returned")
	l.write("go", "")
	second.await("adopted 2 jobs")
	second.awaitLines("starts", 2)
	l.write("open", "")
	second.expect(0)
	l.expectDone(2)
	if starts := l.lines("starts"); len(starts) != 2 {
		t.Errorf("cells were started again: %q", starts)
	}
	if left := l.jobs("PENDING,RUNNING", "%i"); !slices.Equal(left, foreign) {
		t.Errorf("jobs %v are left, want the other store's %v", left, foreign)
	}
	other.signal(syscall.SIGINT).expect(130, "cancelled 1 job")
	l.expectJobs(3)
}

func TestACellThatNoJobIsLongEnoughForStopsTheRun(t *testing.T) {
	l := newLogin(t)
	run := l.start("run", l.spec(1, "gated"), offerGated, "--slurm=1", l.sbatch(""))
	// A job does not count if a busy machine has made its cell start late.
	for ended := 0; ; ended++ {
		testenv.Eventually(t, "the next job", func() bool { return run.hasExited() || len(l.lines("starts")) > ended })
		if run.hasExited() || ended == 6 {
			break
		}
		// The head sees the cell in one whole round.
		run.awaitLines("squeue.calls", len(l.lines("squeue.calls"))+2)
		// This is what Slurm does at a time limit, which would take minutes.
		testenv.Output(t, exec.Command("scancel", "--batch", "--signal=TERM", l.jobs("RUNNING", "%i")[0]))
	}
	run.expect(1, "time limit is too short", "cut off 3 times, and saves no checkpoint")
	l.expectJobs(len(l.lines("starts")))
}

func TestOnlyJobsForGPUCellsAskForGPUs(t *testing.T) {
	l := newLogin(t)
	spec := l.spec(2, "gated, {name: gated, label: big, device: gpu, params: {x: 1}}")
	run := l.start("run", spec, offerGated, "--slurm=9", l.sbatch("--gres gpu:2 --mem-per-gpu=1G"))
	run.awaitLines("starts", 4)
	if starts := strings.Join(l.lines("starts"), ""); strings.Count(starts, "gpu= ") != 2 {
		t.Errorf("want two cells with a GPU and two without, got:\n%s", starts)
	}
	// Cells that are handed back are not charged.
	run.signal(syscall.SIGTERM).expect(130, "cancelled 3 jobs")
	l.expectJobs(3)
	if asked := strings.Join(l.jobs("all", "%b"), " "); strings.Count(asked, "gpu") != 1 {
		t.Errorf("the jobs asked for %s", asked)
	}
	l.write("open", "")
	l.do("run", spec, offerGated, "--gpus=0")
	l.expectDone(4)
}

func TestFailingJobsStopTheRunAndShowTheirOutput(t *testing.T) {
	l := newLogin(t)
	// The program is there on the login node, and not on the jobs' PATH.
	l.start("run", l.spec(100, "gated"), offerGated, "--slurm=50", l.sbatch("--export=ALL,PATH=/nowhere")).
		expect(1, "jobs keep failing", "there is no program sh")
	if all, left := l.jobs("all", "%i"), l.jobs("PENDING,RUNNING", "%i"); len(all) > 20 || len(left) > 0 {
		t.Errorf("there were %d jobs, and %d are left", len(all), len(left))
	}
}

func TestWhatCanNeverRunIsRefused(t *testing.T) {
	l := newLogin(t)
	spec := l.spec(1, "gated")
	for phrase, args := range map[string][]string{
		"no Slurm job could run the sweep": {"--slurm=2", "--exec=gated@2=sh gated.sh"},
		"needs --exec":                     {"--slurm=2"},
		"invalid partition":                {"--slurm=2", offerGated, l.sbatch("--partition=absent")},
		"--sbatch cannot have --array=1-9": {"--slurm=2", offerGated, l.sbatch("--array=1-9")},
		"--sbatch must close each quote":   {"--slurm=2", offerGated, l.sbatch("--comment='x")},
		"--sbatch has no effect":           {offerGated, l.sbatch("")},
		"--workers must be at least 1":     {offerGated, "--workers=0"},
		"--listen takes no port":           {offerGated, "--listen=127.0.0.1:80"},
	} {
		l.start(append([]string{"run", spec}, args...)...).expect(2, phrase)
	}
	l.expectJobs(0)
	l.start("run", spec, offerGated, "--slurm=2", l.sbatch("--partition=brief --time=10")).expect(1, "can never start", "PartitionTimeLimit")
	l.expectJobs(3)
}

func TestAFailingSchedulerIsWaitedOut(t *testing.T) {
	l := newLogin(t)
	const timeout = `echo "error: Socket timed out on send/recv operation" >&2; exit 1`
	l.write("squeue.hook", timeout)
	// This sbatch queues its job and then fails, as a real one does when the answer is late.
	l.write("sbatch.hook", `rm sbatch.hook; sbatch "$@" >/dev/null; `+timeout)
	run := l.start("run", l.spec(1, "gated"), offerGated, "--slurm=4", l.sbatch(""))
	run.await("waiting for Slurm: error: Socket timed out")
	l.check(os.Remove(l.path("squeue.hook")))
	run.await("adopted 1 job")
	l.write("open", "")
	run.expect(0)
	l.expectJobs(1)
}

func TestRunTakesWorkersThatJoinByThemselves(t *testing.T) {
	l := newLogin(t)
	l.write("open", "")
	run := l.start("run", l.spec(2, "gated"), "--listen=127.0.0.1", "--workers=0")
	run.await("dsweep worker --cluster .dsweep/cluster.json")
	l.start("worker", "--cluster=.dsweep/cluster.json", "--gpus=none", offerGated)
	run.expect(0, "2/2 done")
}
