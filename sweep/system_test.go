package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
)

func TestASystemInGoNeedsOnlyANameAndASimulator(t *testing.T) {
	truth := cmplx.Rect(1, 0.3)
	err := worker.RegisterSystems(system.System{
		Name: "tone", Params: []task.Param{{Name: "frames", Default: 400}}, Metrics: []task.Metric{{Name: "miss", Direction: task.LowerIsBetter}},
		Reference: func(task.Params) []complex128 { return []complex128{truth} },
		Simulate: func(_ context.Context, point task.Params, _ uint64) (*system.Trial, error) {
			trial := &system.Trial{Dt: 1, Train: task.Series{Channels: 1}}
			for t := range point.Int("frames") {
				trial.Train.Data = append(trial.Train.Data, math.Cos(0.3*float64(t)))
			}
			trial.Score = func(_ context.Context, e system.Estimate) (map[string]float64, error) {
				return map[string]float64{"miss": float64(len(e.Eigenvalues))}, nil
			}
			return trial, nil
		},
	})
	if err != nil && !strings.Contains(err.Error(), "already") { // as when the test is repeated
		t.Fatal(err)
	}
	spec := load(t, "system: tone\ngrid: {frames: [400, 3]}\nmethods: [{name: hdmd, params: {delays: 30}}]")
	client := testenv.Must(Run(t.Context(), spec, RunConfig{Dir: t.TempDir()}))
	defer client.Close()
	records := collect(t, client, spec)
	if got, scored := records[0].Metrics["eig_error"]; !scored || got > 1e-6 || records[0].Metrics["miss"] != float64(len(records[0].Eigenvalues)) {
		t.Errorf("got %+v", records[0].Result)
	}
	if !strings.Contains(records[1].Error, "tone trains on 3 frames") {
		t.Errorf("got %+v", records[1].Result)
	}
	if err := worker.RegisterSystems(system.VanDerPol()); !errors.Is(err, ErrInvalid) {
		t.Errorf("a second vdp: %v", err)
	}
}

func TestADataFileIsScoredAgainstItsReferenceAndForecastWithItsHistory(t *testing.T) {
	path, table := filepath.Join(t.TempDir(), "tone.csv"), "x\n"
	for i := range 420 {
		table += fmt.Sprintln(math.Cos(0.3 * float64(i)))
	}
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	withReference := func(angle float64) *Spec {
		return load(t, fmt.Sprintf("data: [{path: %q, reference: [[%v, %v]]}]\nmethods: [hdmd, linear]", path, math.Cos(angle), math.Sin(angle)))
	}
	spec := withReference(0.3)
	client := testenv.Must(Run(t.Context(), spec, RunConfig{Dir: t.TempDir()}))
	defer client.Close()
	right, wrong := collect(t, client, spec), collect(t, client, withReference(1))
	if got, scored := right[0].Metrics["eig_error_leading"]; !scored || got > 1e-6 || wrong[0].Metrics["eig_error_leading"] < 0.5 {
		t.Errorf("scored %v, and against another reference %v", right[0].Metrics, wrong[0].Metrics)
	}
	// From a cold start, the first frame alone would not tell the phase.
	if got, scored := right[1].Metrics["mse_h5"]; !scored || got > 1e-4 {
		t.Errorf("the forecast scored %v", right[1].Metrics)
	}
	for _, cell := range testenv.Must(client.Verify(t.Context(), spec, VerifyOptions{})).Sample {
		if len(cell.Differences) > 0 {
			t.Error(cell.Differences)
		}
	}
}

func TestAShortFileShrinksDefaultsAndFailsOnlyWhatCannotFit(t *testing.T) {
	path, table := filepath.Join(t.TempDir(), "short.csv"), "x\n"
	for i := range 84 {
		table += fmt.Sprintln(math.Cos(0.3*float64(i)) + 0.1*math.Cos(float64(i*i)))
	}
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	spec := load(t, fmt.Sprintf("data: [%q]\nmethods: [{name: hdmd, params: {delays: 100}}, linear, elto, {name: dse, params: {phase1_epochs: 1, phase2_epochs: 1}}]", path))
	if notes := strings.Join(spec.Notes, "\n"); !strings.Contains(notes, "linear shrinks its default lags") || !strings.Contains(notes, "the cells of hdmd will fail") {
		t.Errorf("the notes are %s", notes)
	}
	client := testenv.Must(Run(t.Context(), spec, RunConfig{Dir: t.TempDir()}))
	defer client.Close()
	records := collect(t, client, spec)
	if !strings.Contains(records[0].Error, "too short") {
		t.Errorf("got %+v", records[0].Result)
	}
	for _, record := range records[1:] {
		if record.Status != task.Done || !strings.Contains(record.Log, "to fit 72 frames") {
			t.Errorf("%s is %s: %s %s", record.Label, record.Status, record.Error, record.Log)
		}
	}
}
