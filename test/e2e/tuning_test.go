package e2e

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// knobMethod is best at k = 6, with errors that depend on the seed, and fails at k = 5. It
// notes each start, and pauses at the one whose number is in the file "pause".
const knobMethod = `while read -r line; do
  id=$(printf '%s' "$line" | sed 's/.*"id": *"\([0-9a-f]*\)".*/\1/')
  k=$(printf '%s' "$line" | sed -n 's/.*"k": *\([0-9]*\).*/\1/p')
  seed=$(printf '%s' "$line" | sed 's/.*"seed": *\([0-9]*\).*/\1/')
  echo $$ >> starts
  while [ "$(cat pause 2>/dev/null)" = "$(grep -c . starts)" ]; do sleep 0.1; done
  k=${k:-20}
  if [ "$k" = 5 ] || [ -e broken ]; then echo "{\"id\": \"$id\", \"error\": \"no good\"}"; continue; fi
  echo "{\"id\": \"$id\", \"eigenvalues\": [[$((2 + (k-6)*(k-6))).$((seed % 9)), 0]]}"
done
`

const offerKnob = "--exec=knob=sh knob.sh"

var ignoreCircumstances = cmpopts.IgnoreFields(task.Result{}, "Provenance", "Attempts")

// knobSpec has, with a budget of 8, rounds of 8, 4 and 3 cells, and then 2 reported ones.
func (d desk) knobSpec(budget int) string {
	d.write("knob.sh", knobMethod)
	return d.write("knob.yaml", fmt.Sprintf("trials: 2\nsystem: vdp\nparams: {length: 70}\ntuning: {trials: 3, budget: %d}\n"+
		"methods: [{name: knob, tune: {k: {min: 1, max: 10}}}]\n", budget))
}

// expectSame compares the reported and the tuning cells of two stores.
func (d desk) expectSame(spec, store, other string) {
	d.Helper()
	for _, which := range []string{"--tuning=false", "--tuning"} {
		if diff := cmp.Diff(d.export(spec, store, which), d.export(spec, other, which), ignoreCircumstances); diff != "" {
			d.Error(diff)
		}
	}
}

func (d desk) expectIn(text string, phrases ...string) {
	d.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			d.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}

func TestTuningIsTheSameWhateverTheWorkers(t *testing.T) {
	d := newDesk(t)
	spec := d.write("s.yaml", `trials: 2
system: vdp
params: {length: 140}
grid: {noise: [0.01, 0.3]}
tuning: {trials: 3, budget: 8, per_point: true}
methods:
  - {name: hdmd, tune: {delays: [4, 8, 16, 500], rank: {min: 2, max: 8}}}
  - {name: linear, params: {lags: 8}, tune: {ridge: {min: 1e-6, max: 1, log: true}}}
`)
	d.expectIn(d.do("plan", spec), "hdmd (tuning) 30 0 0 30", "68 cells, 0 done", "would not fit the data")
	d.expectIn(d.do("run", spec, "--workers=1", "--dir=one"), "the chosen settings", "for each point alone")
	d.start("run", spec, "--workers=4", "--dir=four").expect(0, "8/8 done, after 60 tuning cells; ran 68 cells")
	d.expectSame(spec, "--dir=one", "--dir=four")
	reported, seeds := d.export(spec, "--dir=one"), map[uint64]bool{}
	d.expectAll(reported, 8, task.Done, 1)
	for _, record := range d.export(spec, "--dir=one", "--tuning") {
		seeds[record.Provenance.DataSeed] = true
	}
	for _, record := range reported {
		if len(seeds) != 6 || seeds[record.Provenance.DataSeed] {
			t.Errorf("tuning had %d data seeds, perhaps that of reported trial %d", len(seeds), record.Trial)
		}
	}
	d.expectIn(d.do("verify", spec, "--dir=one", "--sample=4"), "4 of 68 finished cells: all identical")
}

func TestAFileIsTunedByItsReference(t *testing.T) {
	d := newDesk(t)
	d.start("run", d.dataSpec("{name: hdmd, tune: {rank: [1, 2]}}")).expect(2, "give each data file a `reference`")
	spec := d.write("s.yaml", fmt.Sprintf("data: {path: wave.csv, reference: [[%g, %g], [%[1]g, -%[2]g]]}\ntuning: {trials: 1}\n"+
		"methods: [{name: hdmd, params: {delays: 4}, tune: {rank: [1, 2]}}]", math.Cos(0.3), math.Sin(0.3)))
	d.expectIn(d.do("run", spec), "hdmd rank=2", "Its errors are optimistic")
	if tuning := d.export(spec, "--tuning"); tuning[0].Metrics["eig_error_leading"] < 0.1 || tuning[1].Metrics["eig_error_leading"] > 1e-4 {
		t.Errorf("the candidates scored %v and %v", tuning[0].Metrics, tuning[1].Metrics)
	}
	d.do("verify", spec)
}

func TestTuningResumesAfterAKillAtEachStage(t *testing.T) {
	d := newDesk(t)
	spec := d.knobSpec(8)
	d.do("run", spec, offerKnob, "--dir=calm")
	d.remove("starts")
	// Each kill repeats the cell that it stops, which is the first or second of its round.
	for kills, stage := range []struct {
		cell int
		name string
	}{{2, "round 1 of 3"}, {9, "round 2 of 3"}, {13, "round 3 of 3"}, {16, "tuning has ended"}} {
		d.write("pause", fmt.Sprint(stage.cell+kills))
		run := d.start("run", spec, offerKnob, "--workers=1")
		d.awaitStarts(stage.cell + kills)
		run.awaitLog(stage.name).signal(syscall.SIGKILL).wait()
		d.awaitDeath(d.starts()[stage.cell+kills-1])
		d.expectIn(d.do("status"), stage.name)
	}
	d.remove("pause")
	d.do("run", spec, offerKnob)
	d.expectSame(spec, "--dir=calm", "--dir=.dsweep")
}

func TestALargerBudgetReusesWhatRan(t *testing.T) {
	d := newDesk(t)
	spec := d.knobSpec(4)
	d.do("run", spec, offerKnob)
	small := d.export(spec, "--tuning")
	d.knobSpec(10)
	d.expectIn(d.start("run", spec, offerKnob).expect(0, "failed: a candidate for knob").output(), "knob k=6", "10 (1 failed)")
	// Only the script's own defaults are no part of the whole space.
	large := map[task.ID]task.Record{}
	for _, record := range d.export(spec, "--tuning") {
		large[record.ID] = record
	}
	for _, record := range small {
		if len(record.Params) > 0 && !cmp.Equal(record, large[record.ID]) {
			t.Errorf("%v, trial %d, ran again", record.Params, record.Trial)
		}
	}
	if stored := d.export(); len(large) != 30 || len(d.starts()) != len(stored) {
		t.Errorf("%d tuning cells; %d starts for %d results", len(large), len(d.starts()), len(stored))
	}
	d.do("prune", "--yes")
	if kept := d.export(); len(kept) != 32 {
		t.Errorf("prune kept %d results", len(kept))
	}
	d.start("forget", "knob", "--yes").expect(0, "Deleted 32 results")
}

func TestTuningGoesOnAfterSubmitHasExited(t *testing.T) {
	d := newDesk(t)
	spec, data := d.knobSpec(8), d.dataSpec("{name: linear, tune: {lags: [1, 2]}}")
	d.do("run", spec, offerKnob)
	serve := d.serve()
	d.start("submit", spec, onCluster).expect(0, "17 cells, 17 to run")
	d.do("submit", data, onCluster)
	d.expectIn(d.do("report", spec, onCluster), "knob is pending")
	web := testenv.Must(connection.Read(d.path(clusterFile))).HTTP
	request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, web.URL, http.NoBody))
	request.Header.Set("Authorization", "Bearer "+web.Token)
	page, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer page.Body.Close()
	d.expectIn(string(testenv.Must(io.ReadAll(page.Body))), "tuning knob: round 1 of 3")

	finished := func() bool {
		sweeps := d.status(onCluster).Sweeps
		return len(sweeps) == 2 && sweeps[0].State == "finished" && sweeps[1].State == "finished"
	}
	d.write("broken", "")
	d.start("worker", onCluster, "--slots=2", offerKnob)
	testenv.Eventually(t, "both sweeps end", finished)
	d.expectIn(d.start("submit", spec, onCluster, "--wait").expect(1).output(), "every candidate of knob failed")
	d.remove("broken")
	d.do("retry", spec, onCluster)
	testenv.Eventually(t, "the sweep is tuned after all", finished)
	d.expectSame(spec, "--dir=.dsweep", onCluster)
	d.expectAll(d.export(data, onCluster), 1, task.Done, 1)

	d.do("backup", "b.gz", onCluster)
	before := d.status(onCluster).Sweeps
	serve.signal(syscall.SIGTERM).expect(0)
	if err := os.Mkdir(d.path("restored"), 0o700); err != nil {
		t.Fatal(err)
	}
	d.do("restore", "b.gz", "--dir=restored")
	if diff := cmp.Diff(before, d.status("--dir=restored").Sweeps); diff != "" {
		t.Error(diff)
	}
}
