package results_test

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func reportOn(source system.System, sweep *task.Sweep, records []task.Record) *results.Report {
	report := results.New(sweep, results.Options{Systems: []system.System{source}})
	for _, record := range records {
		report.Add(record)
	}
	return report
}

// boldMarks has a letter for each row of a metric: B if it is bold.
func boldMarks(t *testing.T, report *results.Report, metric string) (marks string) {
	var document struct {
		Rows []struct {
			Metric string
			Bold   bool
		}
	}
	if err := json.Unmarshal([]byte(written(t, report, results.JSON)), &document); err != nil {
		t.Fatal(err)
	}
	for _, row := range document.Rows {
		if row.Metric == metric {
			marks += map[bool]string{true: "B", false: "."}[row.Bold]
		}
	}
	return marks
}

func TestReportsFollowTheDeclarations(t *testing.T) {
	source := system.System{Name: "mine", Metrics: []task.Metric{
		{Name: "overlap", Title: "Subspace overlap", Direction: task.HigherIsBetter, Default: true},
		{Name: "drift", Direction: task.LowerIsBetter},
		{Name: "root_drift", Direction: task.LowerIsBetter, RootOf: "drift"},
		{Name: "skill", Direction: task.HigherIsBetter, PerHorizon: true},
		{Name: "error_bars"},
		{Name: "eig_error", Direction: task.HigherIsBetter},
	}}
	grid := task.Grid{Name: "mine", System: "mine", Trials: 3, Columns: columns(task.KindSpectrum, "low", "middle", "high")}
	var records []task.Record
	for entry := range grid.Entries() {
		metrics := map[string]float64{}
		for _, name := range []string{"overlap", "drift", "skill_h5", "error_bars", "eig_error", "undeclared_error", "my_mse_h1"} {
			metrics[name] = float64(1 + entry.Column)
		}
		records = append(records, task.Record{ID: entry.ID, Result: task.Result{Status: task.Done, Metrics: metrics}})
	}
	report := reportOn(source, sweepOf(grid), records)
	for metric, want := range map[string]string{
		"overlap": "..B", "skill_h5": "..B", "drift": "B..", "root_drift": "B..", "eig_error": "B..",
		"error_bars": "...", "undeclared_error": "...", "my_mse_h1": "...",
	} {
		if got := boldMarks(t, report, metric); got != want {
			t.Errorf("%s: got %q, want %q", metric, got, want)
		}
	}
	text := strings.Join(strings.Fields(written(t, report, results.Text)), " ")
	for _, want := range []string{"Eigenvalue error (eig_error)", "Subspace overlap (overlap)", "Higher is better.", "marks the best mean,"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if strings.Contains(text, "drift") {
		t.Errorf("a metric that is no default has a table:\n%s", text)
	}
}

func TestAMissingMetricIsComputedFromStoredEigenvalues(t *testing.T) {
	truth := func(point task.Params) []complex128 { return []complex128{1, complex(point.Float("noise"), 0.5)} }
	calls := 0
	source := system.System{Name: "mine", Version: "2", Tasks: []task.Kind{task.KindSpectrum}, Reference: func(point task.Params) []complex128 {
		calls++
		return truth(point)
	}}
	grid := task.Grid{
		Name: "mine", System: "mine", SystemVersion: "2", Trials: 3,
		Axes: []task.Axis{axis("noise", 0.1, 0.2)}, Columns: columns(task.KindSpectrum, "a", "b"),
	}
	// csv reports on records that were scored against reference and then lost a metric.
	csv := func(source system.System, reference func(task.Params) []complex128, deleted string) string {
		var records []task.Record
		for entry := range grid.Entries() {
			re := float64(entry.ID[0]) / 256
			metrics := testenv.Must(system.ScoreSpectrum([]complex128{complex(re, 0.25)}, reference(entry.Cell.Point)))
			maps.DeleteFunc(metrics, func(name string, _ float64) bool { return name == deleted })
			result := task.Result{Status: task.Done, Metrics: metrics, Eigenvalues: [][2]float64{{re, 0.25}}}
			records = append(records, task.Record{ID: entry.ID, Result: result})
		}
		return written(t, reportOn(source, sweepOf(grid), records), results.CSV)
	}

	whole := csv(source, truth, "")
	if calls != 0 {
		t.Errorf("complete records cost %d references", calls)
	}
	if got := csv(source, truth, "eig_error_matched"); got != whole || calls != grid.Points() {
		t.Errorf("after %d references, got\n%s\nwant\n%s", calls, got, whole)
	}

	later := source
	later.Version = "3"
	for _, other := range []system.System{later, {}} {
		if got := csv(other, truth, "eig_error_matched"); strings.Contains(got, "eig_error_matched") || strings.Contains(got, "spectral_radius") {
			t.Errorf("scored without the cell's reference:\n%s", got)
		}
	}
	none := func(task.Params) []complex128 { return nil }
	if got, want := csv(system.System{}, none, "spectral_radius"), csv(system.System{}, none, ""); got != want {
		t.Errorf("without a reference, got\n%s\nwant\n%s", got, want)
	}

	// Here the stored errors differ from those that the report would compute.
	moved := func(task.Params) []complex128 { return []complex128{-1} }
	got := csv(source, moved, "eig_count")
	if want := csv(source, moved, ""); got != want {
		t.Errorf("stored values were replaced: got\n%s\nwant\n%s", got, want)
	}
}
