package sweep

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) {
	if err := worker.Register(gauge{}); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m)
}

// release is the release of gauge that is under test.
var release = 1

// gauge returns its parameters as an eigenvalue. Release 2 adds one whose default is not
// its legacy value, and release 3 corrects the cells with a gain above 1.
type gauge struct{}

func (gauge) Describe() task.Info {
	info := task.Info{Name: "gauge", Version: "1", Params: []task.Param{{Name: "gain", Default: 1}}}
	if release >= 2 {
		info.Params = append(info.Params, task.Param{Name: "offset", Default: 7, Legacy: 5})
	}
	if release >= 3 {
		info.Corrections = []task.Correction{{Version: "2", Reason: "it overflowed", Affects: func(_ task.Kind, p task.Params) bool { return p.Int("gain") > 1 }}}
	}
	return info
}

func (gauge) Spectrum(_ context.Context, in task.Input) (task.Spectrum, error) {
	return task.Spectrum{Eigenvalues: []complex128{complex(in.Params.Float("gain"), in.Params.Float("offset"))}}, nil
}

func load(t *testing.T, text string) *Spec {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return testenv.Must(Load(path))
}

func collect(t *testing.T, client *Client, spec *Spec) (records []task.Record) {
	for record, err := range client.Records(t.Context(), spec) {
		records = append(records, testenv.Must(record, err))
	}
	return records
}

func TestResultsOutliveNewParametersAndCorrectionsReplaceOnlyTheirOwn(t *testing.T) {
	defer func() { release = 1 }()
	const grid = "system: vdp\nparams: {length: 70}\ntrials: 2\nmethods: [{name: gauge, grid: {gain: [1, 2]%s}}]"
	config := RunConfig{Dir: t.TempDir()}
	testenv.Must(Run(t.Context(), load(t, fmt.Sprintf(grid, "")), config)).Close()

	release = 2
	client := testenv.Must(Open(t.Context(), config.Dir))
	defer client.Close()
	if plan := testenv.Must(client.Plan(t.Context(), load(t, fmt.Sprintf(grid, ", offset: [5, 7]")))); plan.Done != 4 || plan.Pending != 4 {
		t.Errorf("with a new parameter: %+v", plan)
	}

	release = 3
	corrected := load(t, fmt.Sprintf(grid, ", offset: [5]"))
	plan := testenv.Must(client.Plan(t.Context(), corrected))
	if plan.Columns[0].Done != 2 || len(plan.Columns[0].Replaced) != 0 || plan.Columns[1].Replaced["it overflowed"] != 2 {
		t.Errorf("with a correction: %+v", plan)
	}
	after := testenv.Must(Run(t.Context(), corrected, config))
	defer after.Close()
	if stored := collect(t, after, nil); len(stored) != 6 {
		t.Errorf("the store has %d results, want the 4 old and 2 new", len(stored))
	}
	if record := collect(t, after, corrected)[1]; record.MethodVersion != "2" || record.Eigenvalues[0] != [2]float64{2, 5} {
		t.Errorf("the method was not given the legacy value: %+v", record)
	}
}

func TestDataFilesHaveTimeEstimates(t *testing.T) {
	path, table := filepath.Join(t.TempDir(), "wave.csv"), "x\n"
	for i := range 500 {
		table += fmt.Sprintln(math.Sin(0.3 * float64(i)))
	}
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	plan := testenv.Must(new(Client).Plan(t.Context(), load(t, fmt.Sprintf("data: [%q]\nmethods: [hdmd]", path))))
	if plan.Pending != 1 || plan.Unestimated != 0 || plan.Seconds <= 0 {
		t.Errorf("got %+v", plan)
	}
}
