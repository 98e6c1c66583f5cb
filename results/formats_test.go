package results_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

func smallReport(options results.Options) *results.Report {
	grid := spectrumGrid()
	grid.Axes[0].Values, grid.Trials, grid.Columns = []any{0.1}, 3, grid.Columns[:2]
	sweep := sweepOf(grid)
	records := invent(sweep)
	for i := range records {
		records[i].Metrics = map[string]float64{"eig_error": []float64{0.25, 1.0 / 3, 0.75}[i%3]}
	}
	fail(&records[4], "diverged", "")
	fail(&records[3], "diverged", "")
	return reportOf(sweep, records[:5], options)
}

func TestTidyFormatsAreStable(t *testing.T) {
	report := smallReport(results.Options{Compare: true})
	golden(t, "small.csv", written(t, report, results.CSV))
	golden(t, "small.json", written(t, report, results.JSON))
}

func TestCSVAndJSONHoldTheSameNumbers(t *testing.T) {
	sweep := sweepOf(spectrumGrid(), forecastGrid("frames", nil))
	report := reportOf(sweep, invent(sweep), results.Options{})
	lines, err := csv.NewReader(strings.NewReader(written(t, report, results.CSV))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var document struct{ Rows, Tests []map[string]any }
	if err := json.Unmarshal([]byte(written(t, report, results.JSON)), &document); err != nil {
		t.Fatal(err)
	}
	// Three metrics of three columns in four rows, and twelve of two in one.
	if len(document.Rows) != 3*3*4+12*2 || len(lines) != 1+len(document.Rows) || len(document.Tests) != 2*3*4+12 {
		t.Fatalf("%d lines, %d rows, %d tests", len(lines), len(document.Rows), len(document.Tests))
	}
	for i, row := range document.Rows {
		for _, field := range []string{"mean", "sd", "n", "ci_low", "ci_high"} {
			if value, _ := strconv.ParseFloat(lines[i+1][slices.Index(lines[0], field)], 64); value != row[field] {
				t.Errorf("row %d: %s is %v in CSV and %v in JSON", i, field, value, row[field])
			}
		}
	}
}

func saved(t *testing.T, report *results.Report, formats ...results.Format) (dir string, files map[string]string) {
	t.Helper()
	dir, files = filepath.Join(t.TempDir(), "out"), map[string]string{}
	paths, err := report.Save(dir, formats...)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		name := strings.TrimPrefix(path, dir+"/")
		if _, repeated := files[name]; repeated {
			t.Errorf("%s was written twice", name)
		}
		files[name] = string(content)
	}
	return dir, files
}

func TestEveryFileIsTheSameInAnyOrder(t *testing.T) {
	sweep := sweepOf(spectrumGrid(), forecastGrid("frames", nil))
	records := invent(sweep)
	_, first := saved(t, reportOf(sweep, records, results.Options{Compare: true}))
	slices.Reverse(records)
	_, second := saved(t, reportOf(sweep, append(records, records...), results.Options{Compare: true}))
	var figures []string
	for name, content := range first {
		if second[name] != content {
			t.Errorf("%s differs", name)
		}
		if strings.Contains(content, "CreationDate") {
			t.Errorf("%s is dated", name)
		}
		if stem, ok := strings.CutSuffix(name, ".png"); ok {
			figures = append(figures, filepath.Base(stem))
		}
	}
	slices.Sort(figures)
	if diff := cmp.Diff([]string{
		"frames--clean-mse-by-horizon", "frames--frames-1", "frames--mse-by-horizon",
		"spectra--eig-error-by-noise", "spectra--eigenvalues-1", "spectra--eigenvalues-3",
	}, figures); diff != "" {
		t.Error(diff)
	}
	if page := first["report.html"]; strings.Count(page, `<img src="data:image/svg`) != len(figures) || strings.Contains(page, "http:") {
		t.Error("the page does not hold its figures")
	}
}

func TestSaveBringsOnlyWhatAFormatRefersTo(t *testing.T) {
	sweep := sweepOf(spectrumGrid())
	_, files := saved(t, reportOf(sweep, invent(sweep), results.Options{}), results.Markdown)
	for name := range files {
		if name != "report.md" && !strings.Contains(files["report.md"], "]("+name+")") {
			t.Errorf("report.md does not refer to %s", name)
		}
	}
	if len(files) != 4 {
		t.Errorf("%d files, want the report and three figures", len(files))
	}
}

func TestAwkwardValuesStillMakeEveryDocument(t *testing.T) {
	sweep := sweepOf(spectrumGrid())
	for name, value := range map[string]func(i int) float64{
		"zero":     func(int) float64 { return 0 },
		"constant": func(int) float64 { return 0.1 },
		"extreme":  func(i int) float64 { return []float64{math.MaxFloat64, 1e-310, 1, 1e100}[i%4] },
		"far":      func(i int) float64 { return []float64{1e-17, 1, 1e100}[i%3] },
	} {
		records := invent(sweep)
		for i := range records {
			records[i].Metrics["eig_error"], records[i].Eigenvalues[0][0] = value(i), value(i)
		}
		_, files := saved(t, reportOf(sweep, records, results.Options{}), results.Text, results.CSV, results.JSON, results.SVG)
		for file, content := range files {
			if strings.Contains(content, "NaN") || strings.Contains(content, "Inf") {
				t.Errorf("%s: %s holds a value that is not finite", name, file)
			}
		}
		if !json.Valid([]byte(files["report.json"])) {
			t.Errorf("%s: the JSON is not valid", name)
		}
	}
}

func TestNoResults(t *testing.T) {
	report := reportOf(sweepOf(spectrumGrid(), forecastGrid("frames", nil)), nil, results.Options{Compare: true})
	_, files := saved(t, report)
	if !strings.Contains(files["report.txt"], "Partial sweep: 0 of 45 cells done") {
		t.Errorf("got\n%s", files["report.txt"])
	}
	if err := report.Write(io.Discard, results.SVG); err == nil {
		t.Error("a figure of nothing was written")
	}
}

func BenchmarkReport(b *testing.B) {
	for _, size := range []struct{ points, trials int }{{20, 1000}, {20_000, 1}, {200, 1000}} {
		grid := task.Grid{Trials: size.trials, Axes: []task.Axis{axis("noise")}, Columns: columns(task.KindSpectrum, "a", "b", "c", "d", "e")}
		for p := range size.points {
			grid.Axes[0].Values = append(grid.Axes[0].Values, float64(p))
		}
		for _, format := range []results.Format{results.Text, results.CSV} {
			b.Run(fmt.Sprintf("%d points/%d cells/%s", size.points, grid.Size(), format), func(b *testing.B) {
				result := task.Result{Status: task.Done, Metrics: map[string]float64{}, Provenance: &task.Provenance{}}
				for b.Loop() {
					report := results.New(sweepOf(grid), results.Options{})
					for entry := range grid.Entries() {
						for i, metric := range []string{"eig_error", "eig_error_sum", "eig_error_matched", "eig_count"} {
							result.Metrics[metric] = float64(entry.ID[i])
						}
						report.Add(task.Record{ID: entry.ID, Result: result})
					}
					if err := report.Write(io.Discard, format); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
