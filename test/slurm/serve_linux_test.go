package slurm

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

const toHead = "--cluster=.dsweep/cluster.json"

func (l login) serve(args ...string) *process {
	head := l.start(append([]string{"serve"}, args...)...)
	head.await("serving")
	return head
}

func TestServeKeepsJobsOnlyWhileCellsRemain(t *testing.T) {
	l := newLogin(t)
	head := l.serve("--slurm=3", offerGated, l.sbatch("--licenses=seat"))
	head.signal(syscall.SIGHUP)
	l.do("submit", l.spec(5, "gated"), toHead)
	head.await("1 job running, 2 queued (Licenses)")
	head.awaitLines("starts", 1)

	testenv.Output(t, exec.Command("scancel", l.jobs("RUNNING", "%i")[0]))
	l.awaitJobs("all", 4)
	l.write("open", "")
	l.awaitJobs("PENDING,RUNNING", 0)
	l.expectDone(5)
	l.expectJobs(4)

	l.check(os.Remove(l.path("open")))
	l.do("submit", l.spec(6, "gated"), toHead)
	l.awaitJobs("RUNNING", 1)
	head.signal(syscall.SIGTERM).expect(0)
	l.expectJobs(5)
}

func TestServeBacksOffWhenSbatchRefuses(t *testing.T) {
	l := newLogin(t)
	head, began := l.serve("--slurm=50", l.sbatch("--partition=absent")), time.Now()
	waiting := l.start("submit", l.spec(100, "hdmd, gated"), toHead, "--wait")
	head.await("none could run them: no worker offers method gated")
	head.await("invalid partition")
	head.await("jobs keep failing, so the next is held back")
	waiting.await("invalid partition")
	l.start("status", toHead).expect(0, "Slurm: 0 jobs running", "invalid partition")
	most := int(time.Since(began)/(5*time.Second)) + 2
	if sbatch, squeue := len(l.lines("sbatch.calls")), len(l.lines("squeue.calls")); sbatch > most || squeue > most {
		t.Errorf("%d calls of sbatch and %d of squeue in %v", sbatch, squeue, time.Since(began))
	}
	head.signal(syscall.SIGINT).expect(0)
}

func TestTheBatchScriptQueuesAgainAtItsTimeLimit(t *testing.T) {
	l := newLogin(t)
	head := l.serve()
	l.do("submit", l.spec(1, "gated"), toHead)
	script, logFile := filepath.Join(testenv.Root(t), "deploy", "workers.sbatch"), filepath.Join(t.TempDir(), "job.log")
	testenv.Output(t, l.command("sbatch", "--job-name="+t.Name(), "--array=1", "--time=10", "--output="+logFile,
		script, ".dsweep/cluster.json", offerGated, "--threads", "4"))
	head.awaitLines("starts", 1)
	var status store.Status
	l.check(json.Unmarshal([]byte(l.do("status", "--json", toHead)), &status))
	if len(status.Workers) != 1 || status.Workers[0].Slots != 1 {
		t.Errorf("4 threads on 4 CPUs give the workers %+v", status.Workers)
	}
	id := l.jobs("RUNNING", "%i")[0]
	// The warning comes a minute before the limit, and so at Slurm's next check.
	testenv.Output(t, exec.Command("scontrol", "update", "JobId="+id, "TimeLimit=2"))
	l.awaitJobs("PENDING", 1)

	// Slurm would hold the job back for two minutes.
	testenv.Output(t, exec.Command("scontrol", "update", "JobId="+id, "StartTime=now"))
	l.write("open", "")
	l.do("submit", "spec.yaml", toHead, "--wait")
	l.expectDone(1)
	if log := string(testenv.Must(os.ReadFile(logFile))); strings.Count(log, "has joined") != 2 {
		t.Errorf("the log lacks one of the two starts:\n%s", log)
	}
	testenv.Output(t, exec.Command("scancel", id))
	l.awaitJobs("PENDING,RUNNING,COMPLETING", 0)
}
