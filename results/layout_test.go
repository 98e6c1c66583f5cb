package results_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

var update = flag.Bool("update", false, "rewrite the expected reports in testdata")

func golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

func TestSpectrumTableWithPublishedValues(t *testing.T) {
	sweep := sweepOf(spectrumGrid())
	report := reportOf(sweep, invent(sweep), results.Options{Compare: true})
	for _, format := range []results.Format{results.Text, results.Markdown, results.LaTeX} {
		golden(t, "spectrum"+format.Extension(), written(t, report, format))
	}
}

func TestPartialSweepWithFailuresAndMixedScripts(t *testing.T) {
	sweep := sweepOf(spectrumGrid())
	records := invent(sweep)[:36]
	for i := range records {
		switch record := &records[i]; {
		case i == 1:
			fail(record, "panic: index out of range", "epoch 1\nepoch 2\n")
		case i%3 == 2 && i < 15:
			fail(record, "the estimate holds NaN", "")
		case i%3 == 0:
			record.Provenance.ScriptHash = strings.Repeat("ab"[i/30:][:1], 64)
		}
	}
	golden(t, "partial.txt", written(t, reportOf(sweep, records, results.Options{}), results.Text))
}

func TestOnePointHasNoAverage(t *testing.T) {
	spectra := spectrumGrid()
	spectra.Axes = []task.Axis{axis("noise", 0.05)}
	sweep := sweepOf(spectra, forecastGrid("one", []string{"mse_h1"}, axis("noise", 1.0)), forecastGrid("many", nil, axis("noise", 0.0)))
	got := written(t, reportOf(sweep, invent(sweep), results.Options{}), results.Text)
	if strings.Contains(got, "Avg.") || !strings.Contains(got, "\n0.05 ") || !strings.Contains(got, "noise = 1") {
		t.Errorf("got:\n%s", got)
	}
}

func TestAMethodKeepsOneNotationAndLeavesTheOthersTheirs(t *testing.T) {
	sweep := sweepOf(spectrumGrid())
	records := invent(sweep)
	for i, record := range records {
		record.Metrics["eig_error"] = []float64{record.Point["noise"].(float64) / 1000, 0.025, 0.5}[i%3]
	}
	got := written(t, reportOf(sweep, records, results.Options{}), results.Text)
	for _, want := range []string{"5.00e-05 ± ", "2.00e-04 ± ", " 0.0250 ± ", " 0.5000 ± "} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestAColumnWithFarMoreEigenvaluesIsPointedOut(t *testing.T) {
	for _, test := range []struct {
		usual, third float64
		warned       bool
	}{{13, 100, true}, {9, 30, false}, {60, 100, false}} {
		sweep := sweepOf(spectrumGrid())
		records := invent(sweep)
		for i, record := range records {
			record.Metrics["eig_count"] = []float64{test.usual, test.usual, test.third}[i%3]
		}
		got := written(t, reportOf(sweep, records, results.Options{}), results.Text)
		if strings.Contains(got, "Warning: Third returns") != test.warned {
			t.Errorf("%+v: got:\n%s", test, got)
		}
	}
}

func TestForecastLayouts(t *testing.T) {
	oneStep := []string{"mse_h1"}
	sweep := sweepOf(
		forecastGrid("two-axes", oneStep, axis("length", 1500.0, 15000.0), axis("noise", 0.0, 1.0)),
		forecastGrid("one-axis", oneStep, axis("noise", 0.0, 1.0)),
		forecastGrid("no-axis", nil),
		forecastGrid("axis-and-horizons", []string{"mse_h1", "mse_h10"}, axis("noise", 0.0, 1.0)),
	)
	golden(t, "forecast.txt", written(t, reportOf(sweep, invent(sweep), results.Options{Metrics: []string{"mse"}}), results.Text))
}

func TestTheNoiseFloorStandsUnrankedAfterTheMethods(t *testing.T) {
	sweep := sweepOf(forecastGrid("pictures", []string{"mse_h1"}, axis("noise", 0.0, 1.0)))
	records := invent(sweep)
	if text := written(t, reportOf(sweep, records, results.Options{}), results.Markdown); strings.Contains(text, "floor") {
		t.Errorf("results without a floor give\n%s", text)
	}
	for _, record := range records[1:] {
		if record.Point.Float("noise") == 1 {
			record.Metrics["floor_mse_h1"] = 0.001
		}
	}
	text := written(t, reportOf(sweep, records, results.Options{}), results.Markdown)
	if !regexp.MustCompile(`\n\| \(noise floor\) \| – \| 0\.0010+ ± 0\.0+ \| – \|`).MatchString(text) || strings.Count(text, "(noise floor)") != 1 {
		t.Errorf("the floor must be one plain row of the MSE table, without an average:\n%s", text)
	}
	if csv := written(t, reportOf(sweep, records, results.Options{Metrics: []string{"mse_h1"}}), results.CSV); !strings.Contains(csv, "floor_mse_h1") {
		t.Errorf("the CSV lacks the floor:\n%s", csv)
	}
}

func TestUsersFilesWithBothTasksAndNoReference(t *testing.T) {
	grid := forecastGrid("mine", []string{"mse_h5", "mse_h7"}, task.Axis{Name: "file", Values: []any{"9f2c", "07aa"}, Labels: []string{"a.csv", "b.csv"}})
	grid.Columns, grid.Trials = append(grid.Columns, columns(task.KindSpectrum, "Modes")...), 1
	sweep := sweepOf(grid)
	records := invent(sweep)
	for i := range records {
		if records[i].Task == task.KindSpectrum {
			records[i].Metrics = map[string]float64{"eig_count": 4, "spectral_radius": 0.99}
		}
	}
	golden(t, "mixed.txt", written(t, reportOf(sweep, records, results.Options{}), results.Text))
}

func TestMetricPicksTablesAndSuggests(t *testing.T) {
	sweep := sweepOf(spectrumGrid(), forecastGrid("frames", nil))
	records := invent(sweep)
	text := written(t, reportOf(sweep, records, results.Options{Metrics: []string{"clean_rmse_h5"}}), results.Text)
	if !strings.Contains(text, "RMSE against the clean frame (clean_rmse_h5)") || strings.Contains(text, "oscillator") {
		t.Errorf("got\n%s", text)
	}
	err := reportOf(sweep, records, results.Options{Metrics: []string{"eig_eror"}}).Check()
	if err == nil || !strings.Contains(err.Error(), `did you mean "eig_error"`) {
		t.Errorf("got %v", err)
	}
}
