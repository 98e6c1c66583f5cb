package e2e

import (
	"encoding/csv"
	"fmt"
	"io"
	"io/fs"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
	"github.com/google/go-cmp/cmp"
)

// editedMethod answers with the value that its local module lib.sh sets.
const editedMethod = `. ./lib.sh
while read -r line; do
  id=$(printf '%s' "$line" | sed 's/.*"id": *"\([0-9a-f]*\)".*/\1/')
  echo "Did not converge" >&2
  while [ -e hold ]; do sleep 0.1; done
  echo "gave up" >&2
  echo "{\"id\": \"$id\", \"eigenvalues\": [[$value, 0]], \"metrics\": {\"loss\": 0.25, \"eig_error\": 0, \"note\": \"text\"}}"
done
`

const offerMine = "--exec=mine=sh mine.sh"

// install writes the method into a directory.
func (d desk) install(dir, module string) (offer string) {
	if err := os.MkdirAll(d.path(dir), 0o700); err != nil {
		d.Fatal(err)
	}
	d.write(dir+"/mine.sh", editedMethod)
	d.write(dir+"/lib.sh", module)
	return "--exec=mine=cd " + dir + " && sh mine.sh"
}

func (d desk) expectValue(records []task.Record, value float64) {
	d.Helper()
	for _, record := range records {
		if record.Status != task.Done || record.Eigenvalues[0][0] != value {
			d.Fatalf("got %+v, want the eigenvalue %v", record.Result, value)
		}
	}
}

func TestALiveWorkerRunsTheCodeThatIsOnDisk(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.1")
	d.serve()
	d.start("worker", onCluster, "--slots=1", offerMine)
	first := d.spec("first", 2, "{name: mine, version: 1}")
	d.do("submit", first, onCluster, "--wait")

	d.write("lib.sh", "value=0.2")
	second := d.spec("second", 2, "{name: mine, version: 2}")
	d.do("submit", second, onCluster, "--wait")
	before, after := d.export(first, onCluster), d.export(second, onCluster)
	d.expectValue(before, 0.1)
	d.expectValue(after, 0.2)
	if before[0].Provenance.ScriptHash == after[0].Provenance.ScriptHash {
		t.Error("the provenance does not cover the module")
	}

	third := d.spec("third", 2, "{name: mine, version: 3}")
	d.write("lib.sh", "echo ImportError: no module >&2; exit 1")
	d.start("submit", third, onCluster, "--wait", "--attempts=1").expect(1, "ImportError: no module")
	d.write("lib.sh", "value=0.3")
	d.do("retry", third, onCluster)
	d.do("submit", third, onCluster, "--wait")
	d.expectValue(d.export(third, onCluster), 0.3)
}

func TestAWorkerWithAnotherCopyGetsNoneOfTheCells(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.2")
	d.serve()
	d.start("worker", onCluster, "--name=behind", d.install("node", "value=0.1")).awaitLog("has joined")
	testenv.Eventually(t, "the worker is there", func() bool { return len(d.status(onCluster).Workers) == 1 })
	spec := d.spec("s", 4, "{name: mine}")
	wait := d.start("submit", spec, onCluster, offerMine, "--wait").awaitLog("the copy differs on behind")
	if status := d.do("status", onCluster); !strings.Contains(status, "on worker behind differs from the one submitted") {
		t.Errorf("status says %s", status)
	}
	d.write("node/lib.sh", "value=0.2")
	wait.expect(0)
	d.expectValue(d.export(spec, onCluster), 0.2)
}

func TestOneBrokenWorkerFailsNoCell(t *testing.T) {
	for name, module := range map[string]string{
		"crashing":  "echo 'ModuleNotFoundError: scipy' >&2; exit 1",
		"answering": `while read -r line; do echo "$line" | sed 's/.*"id": *"\([0-9a-f]*\)".*/{"id": "\1", "error": "ModuleNotFoundError: scipy"}/'; done; exit`,
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.serve()
			d.start("worker", onCluster, "--name=broken", "--slots=3", d.install("broken", module))
			sound := d.start("worker", onCluster, "--name=sound", "--slots=1", d.install("sound", "value=0.5"))
			testenv.Eventually(t, "both have joined", func() bool { return len(d.status(onCluster).Workers) == 2 })
			// The sound worker is busy for as long as it takes to find the other out.
			d.write("sound/hold", "")
			spec := d.spec("s", 30, "{name: mine}")
			wait := d.start("submit", spec, onCluster, "--wait", "--attempts=1")
			testenv.Eventually(t, "status names the worker", func() bool {
				return regexp.MustCompile(`withdrawn from worker broken.*ModuleNotFoundError: scipy`).MatchString(d.do("status", onCluster))
			})
			d.remove("sound/hold")
			wait.expect(0)
			d.expectAll(d.export(spec, onCluster), 30, task.Done, 1)

			sound.signal(syscall.SIGTERM).expect(0)
			d.do("submit", d.spec("more", 40, "{name: mine}"), onCluster, "--attempts=1")
			testenv.Eventually(t, "cells wait for a sound worker", func() bool {
				return strings.Contains(d.do("status", onCluster), "withdrawn from every worker")
			})
			if failed := d.status(onCluster).Sweeps[1].Failed; failed > 0 {
				t.Errorf("%d cells failed", failed)
			}
		})
	}
}

func TestAScriptThatIsBrokenEverywhereFailsOnce(t *testing.T) {
	d := newDesk(t)
	d.serve()
	offer := d.install("node", "echo Traceback >&2; echo 'NameError: x' >&2; exit 1")
	d.start("worker", onCluster, "--slots=2", offer)
	d.start("worker", onCluster, "--slots=2", offer)
	spec := d.spec("s", 40, "{name: mine, label: Mine}")
	log := d.start("submit", spec, onCluster, "--wait").expect(1, "failed: Mine, 40 cells alike: the method crashed (exit status 1): NameError: x").log()
	if strings.Count(log, "| Traceback") != 1 || strings.Count(log, "failed: Mine on") != 1 {
		t.Errorf("the failure is not shown once: %s", log)
	}
	d.expectAll(d.export(spec, onCluster), 40, task.Failed, 3)
}

func TestStaleResultsAreCountedAndCanBeForgotten(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.1")
	spec := d.spec("s", 3, "{name: mine}", hdmd)
	d.do("run", d.spec("other", 2, "{name: mine}"), offerMine)
	d.do("run", spec, offerMine)
	d.write("lib.sh", "value=0.2")
	for _, command := range []string{"plan", "run"} {
		if output := d.do(command, spec, offerMine); !regexp.MustCompile(`(?s)3 stale results.*dsweep forget s.yaml --methods mine`).MatchString(output) {
			t.Errorf("%s printed %s", command, output)
		}
	}

	d.start("forget", spec, "--methods=mine").expect(2, "3 results", "Sweep other shares 2", "nothing was deleted")
	d.expectAll(d.export(), 6, task.Done, 1)
	d.do("run", spec, offerMine, "--trials=4")
	d.start("forget", spec, "--trials=4", "--stale", offerMine, "--yes").expect(0, "Deleted 3 results")
	for _, sweep := range d.status().Sweeps {
		if sweep.State == "finished" {
			t.Errorf("%s is finished with %d cells pending", sweep.Name, sweep.Pending)
		}
	}
	d.start("run", spec, offerMine).expect(0, "ran 3 cells")
	d.expectValue(d.export(spec, "--methods=mine"), 0.2)
}

func (d desk) size(dir string) (bytes int64) {
	if err := filepath.Walk(d.path(dir), func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			bytes += info.Size()
		}
		return err
	}); err != nil {
		d.Fatal(err)
	}
	return bytes
}

func TestPruneKeepsWhatSweepsUseAndGivesTheRestBack(t *testing.T) {
	d := newDesk(t)
	d.do("run", d.spec("s", 1500, hdmd))
	var table strings.Builder
	for i := range 100_000 {
		fmt.Fprintln(&table, math.Sin(0.3*float64(i)))
	}
	d.do("run", d.write("s.yaml", fmt.Sprintf("data: [%s]\nmethods: [%s]", d.write("big.csv", table.String()), hdmd)))
	spec := d.spec("s", 5, hdmd, "{name: dmd}")
	d.do("run", spec)
	// Running a part of a spec leaves the rest of it kept.
	d.do("run", spec, "--methods=dmd", "--trials=6")
	d.do("run", spec, "--methods=hdmd")
	results, objects := d.size(".dsweep/etcd/member/snap"), d.size(".dsweep/nats")

	d.start("prune").expect(2, "1495 of hdmd on vdp", "nothing was deleted")
	d.start("prune", "--yes").expect(0, "Deleted 1496 results, 1 data set and 0 checkpoints")
	d.expectAll(d.export(), 11, task.Done, 1)
	if now := d.size(".dsweep/etcd/member/snap"); now > results/4 {
		t.Errorf("the results took %d bytes, and take %d", results, now)
	}
	if now := d.size(".dsweep/nats"); now > objects/4 {
		t.Errorf("the data sets took %d bytes, and take %d", objects, now)
	}
}

func TestRaisingALimitRerunsTheCellsThatHitIt(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.1")
	d.write("hold", "")
	spec := d.spec("s", 1, "{name: mine}")
	d.start("run", spec, offerMine, "--time-limit=200ms").expect(1, "time limit")
	d.start("run", spec, offerMine, "--time-limit=200ms").expect(1, "ran 0 cells")
	d.remove("hold")
	spec = d.spec("s", 1, "{name: mine, limits: {time: 2m}}")
	if plan := d.do("plan", spec); !strings.Contains(plan, "0 failed, 1 to run") {
		t.Errorf("planned %s", plan)
	}
	d.start("run", spec, offerMine).expect(0, "lower limit", "ran 1 cell ")
}

func TestLogsOfARunningAndOfAFinishedCell(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.1")
	d.write("hold", "")
	spec := d.spec("s", 1, "{name: mine}")
	run := d.start("run", spec, offerMine, "--dashboard").awaitLog("Dashboard")
	id := d.export(spec, offerMine)[0].ID.String()[:8]
	follow := d.start("logs", id, "--follow")
	testenv.Eventually(t, "the follower has the first line", func() bool { return follow.output() == "Did not converge\n" })
	if got := d.do("logs", id); got != "Did not converge\n" {
		t.Errorf("while it runs: %q", got)
	}
	site := regexp.MustCompile(`(http://127.0.0.1:\d+)/\?token=(\w+)`).FindStringSubmatch(run.log())
	request := testenv.Must(http.NewRequest(http.MethodGet, site[1]+"/logs/"+id, nil))
	request.Header.Set("Authorization", "Bearer "+site[2])
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if got := string(testenv.Must(io.ReadAll(response.Body))); got != "Did not converge\n" {
		t.Errorf("the dashboard shows %q", got)
	}

	d.remove("hold")
	run.expect(0)
	const want = "Did not converge\ngave up\ndsweep: the metric note is left out, because it is not a finite number\n"
	for _, got := range []string{follow.expect(0).output(), d.do("logs", id)} {
		if got != want {
			t.Errorf("got %q", got)
		}
	}
}

func TestSelfReportedMetricsAndLabelsInAFlatExport(t *testing.T) {
	d := newDesk(t)
	d.install(".", "value=0.1")
	spec := d.spec("s", 1, "{name: mine, label: '=SUM(1)', params: {seed: 7}, grid: {layers: [[8, 4], [2]]}}", hdmd, "{name: hdmd, params: {delays: 5}}")
	d.do("run", spec, offerMine)
	rows := testenv.Must(csv.NewReader(strings.NewReader(d.do("export", spec, "--format=csv", "--methods==SUM(1) layers=[8,4],hdmd delays=5"))).ReadAll())
	if len(rows) != 3 {
		t.Fatalf("got %v", rows)
	}
	value := func(row int, column string) string { return rows[row][slices.Index(rows[0], column)] }
	got := []string{value(1, "label"), value(1, "noise"), value(1, "params.seed"), value(1, "self_loss"), value(1, "self_eig_error"), value(2, "label"), value(2, "self_loss")}
	if diff := cmp.Diff([]string{"'=SUM(1) layers=[8,4]", "0.1", "7", "0.25", "0", "hdmd delays=5", ""}, got); diff != "" || value(1, "eig_error") == "0" {
		t.Errorf("%s in %v", diff, rows)
	}
	d.start("plan", d.spec("gpu", 1, "{name: dse, device: gpu}")).expect(2, "python/dse_torch.py")
}
