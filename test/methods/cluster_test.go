package methods_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestOnlyGPUSlotsTakeGPUCells(t *testing.T) {
	u := newUser(t)
	// Each cell waits for another, so both devices must be in use at once.
	u.write("device.py", `
import glob, json, os, sys, time
for line in sys.stdin:
    task, device = json.loads(line), os.environ["CUDA_VISIBLE_DEVICES"]
    open(f"saw-{device}", "w").close()
    while device and len(glob.glob("saw-?")) < 2:
        time.sleep(0.05)
    print(json.dumps({"id": task["id"], "eigenvalues": [[float(device or -1), 0]]}))
`)
	u.write("s.yaml", "system: vdp\ntrials: 3\nmethods: [{name: mine, version: 1}, {name: mine, version: 2, device: gpu}]\n")
	mine, cluster := u.offer("mine", "device.py"), u.serve()
	u.start("cpu.log", "worker", cluster, mine, "--gpus=none", "--slots=1")
	submit := u.start("submit.log", "submit", "s.yaml", cluster, "--wait")
	done := func(gpu bool) (count int) {
		for _, record := range u.export("s.yaml", cluster) {
			if record.Status == task.Done && (record.MethodVersion == "2") == gpu {
				count++
			}
		}
		return count
	}
	testenv.Eventually(u, "the CPU cells are done", func() bool { return done(false) == 3 })
	if u.expect(u.run(0, "status", cluster), "GPU"); done(true) > 0 {
		t.Error("a CPU slot took a GPU cell")
	}

	u.env = append(u.env, "CUDA_VISIBLE_DEVICES=4,6")
	u.start("gpu.log", "worker", cluster, mine, "--slots=3")
	testenv.Eventually(u, "the GPU cells are done", func() bool { return done(true) == 3 })
	_ = submit.Wait()
	devices := map[string]float64{"": -1, "4": 4, "6": 6}
	for _, record := range u.export("s.yaml", cluster) {
		if gpu := record.Provenance.GPU; record.Eigenvalues[0][0] != devices[gpu] || (gpu != "") != (record.MethodVersion == "2") {
			t.Errorf("%s was pinned to %q and saw %v", record.Label, gpu, record.Eigenvalues[0][0])
		}
	}
}

func (u *user) hasCheckpoint(st *store.Store, id task.ID) bool {
	u.Helper()
	content, err := st.Blobs().Get(u.Context(), blob.CheckpointName(id))
	if errors.Is(err, blob.ErrNotFound) {
		return false
	} else if err != nil {
		u.Fatal(err)
	}
	content.Close()
	return true
}

func TestKilledCellsContinueOnAnotherWorker(t *testing.T) {
	u := newUser(t)
	u.write("s.yaml", "system: vdp\ntrials: 1\nmethods: [{name: dse, params: {phase2_epochs: 40}}, {name: sum, version: 1}]\n")
	sum, cluster := u.offer("sum", u.shipped("test/methods/testdata/resumable.py")), u.serve()
	u.run(0, "run", "s.yaml", sum, "--dir=undisturbed")
	want := u.export("s.yaml", "--dir=undisturbed")
	st, err := store.Open(t.Context(), store.Location{Cluster: u.path("served/cluster.json")})
	if err != nil {
		t.Fatal(err)
	}
	defer st.Close()

	u.write("stall", "")
	doomed := u.start("doomed.log", "worker", cluster, sum, "--slots=2", "--checkpoint-every=20ms")
	u.start("submit.log", "submit", "s.yaml", cluster, "--wait", "--methods=sum")
	testenv.Eventually(u, "sum is half done", u.exists("stalled"))
	submit := u.start("submit-all.log", "submit", "s.yaml", cluster, "--wait")
	testenv.Eventually(u, "dse has a checkpoint", func() bool { return u.hasCheckpoint(st, want[0].ID) })
	kill(doomed)

	u.start("heir.log", "worker", cluster, sum, "--slots=2", "--scratch=elsewhere")
	if err := submit.Wait(); err != nil {
		t.Fatal(err)
	}
	got := u.export("s.yaml", cluster)
	if found := runner.Differences(want[0].Result, got[0].Result); found != nil || got[0].Attempts != 2 {
		t.Errorf("after %d attempts dse differs: %s", got[0].Attempts, strings.Join(found, "; "))
	}
	if total, firstStep := got[1].Eigenvalues[0], got[1].Eigenvalues[1][0]; total != want[1].Eigenvalues[0] || firstStep != 5 {
		t.Errorf("sum went on from step %v to %v, want 5 and %v", firstStep, total, want[1].Eigenvalues[0])
	}
	for _, record := range got {
		u.expect(u.read(u.path("heir.log")), record.ID.String()+" continues from its checkpoint")
		testenv.Eventually(u, "the checkpoint is removed", func() bool { return !u.hasCheckpoint(st, record.ID) })
	}
}
