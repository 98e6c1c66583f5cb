package results_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func TestSelfReportedMetricsStandApart(t *testing.T) {
	grid := spectrumGrid()
	grid.Axes, grid.Published = nil, nil
	sweep := sweepOf(grid)
	records := invent(sweep)
	for i, record := range records {
		if i%3 > 0 {
			record.Metrics[task.SelfReported+"eig_error"] = float64(i%3*100 + i)
		}
	}
	// Not even a system's declaration ranks one.
	source := system.System{Name: "ring", Metrics: []task.Metric{{Name: "self_eig_error", Direction: task.LowerIsBetter, Default: true}}}
	report := reportOn(source, sweep, records)
	golden(t, "self.txt", written(t, report, results.Text))
	own := 0
	for _, row := range csvRows(t, report) {
		if row["self_reported"] == "true" {
			if own++; row["metric"] != "self_eig_error" || row["verdict"]+row["ratio"]+row["p_holm"] != "" || row["bold"] != "false" {
				t.Errorf("got %v", row)
			}
		}
	}
	if own != 2 {
		t.Errorf("%d self-reported rows, want 2", own)
	}
	alone := written(t, reportOf(sweep, records, results.Options{Metrics: []string{"self_eig_error"}}), results.Text)
	if !strings.Contains(alone, "Self-reported") || strings.Contains(alone, "Eigenvalue error") {
		t.Errorf("got\n%s", alone)
	}
}

func TestMediansPassOverARareMiss(t *testing.T) {
	grid := spectrumGrid()
	grid.Axes[0].Unit = "sd relative to the signal's"
	sweep := sweepOf(grid)
	records := invent(sweep)
	records[0].Metrics["eig_error"] = 50
	report := reportOf(sweep, records, results.Options{Median: true, Compare: true})
	golden(t, "median.txt", written(t, report, results.Text))
	if svg := written(t, report, results.SVG); !strings.Contains(svg, "noise (sd relative") {
		t.Error("the axis lacks its unit")
	}
}

func TestSeveralSweepsOpenWithARanking(t *testing.T) {
	first, second := spectrumGrid(), spectrumGrid()
	second.Name, second.Seed, second.Columns = "fewer", 2, second.Columns[:2]
	sweep := sweepOf(first, second, forecastGrid("frames", nil))
	records := invent(sweep)
	fail(&records[1], "diverged", "")
	report := reportOf(sweep, records, results.Options{})
	opening, _, _ := strings.Cut(written(t, report, results.Text), "An oscillator")
	golden(t, "ranking.txt", opening)
	if svg := written(t, report, results.SVG); !strings.Contains(svg, ">fewer<") || !strings.Contains(svg, ">best<") {
		t.Error("the first figure is not the heat map")
	}
	var document struct {
		Rankings []struct {
			Methods []struct {
				Label string
				Ratio float64
			}
		}
	}
	if err := json.Unmarshal([]byte(written(t, report, results.JSON)), &document); err != nil || len(document.Rankings) != 1 {
		t.Fatalf("%v, %+v", err, document)
	}
	ratios := map[string]string{}
	for _, method := range document.Rankings[0].Methods {
		ratios[method.Label] = fmt.Sprint(method.Ratio)
	}
	for _, row := range csvRows(t, report) {
		if want := map[bool]string{true: ratios[row["label"]]}[row["metric"] == "eig_error"]; row["overall_ratio"] != want {
			t.Errorf("got %v, want the ratio %q", row, want)
		}
	}
}

func TestFiguresKeepTheBestMethods(t *testing.T) {
	grid := spectrumGrid()
	var labels []string
	for c := range 14 {
		labels = append(labels, fmt.Sprintf("method %02d", c))
	}
	grid.Columns = columns(task.KindSpectrum, labels...)
	sweep := sweepOf(grid)
	records := invent(sweep)
	for i, record := range records {
		record.Metrics["eig_error"] = float64(14 - i%14)
	}
	_, files := saved(t, reportOf(sweep, records, results.Options{}), results.Markdown)
	for name, content := range files {
		if name == "report.md" {
			if !strings.Contains(content, "The best 12 of 14 methods") {
				t.Error("no caption says that methods are left out")
			}
		} else if !strings.Contains(content, "method 13") || !strings.Contains(content, "method 02") || strings.Contains(content, "method 01") {
			t.Errorf("%s does not show the best 12", name)
		}
	}
}

func TestAFigureShowsWhatWasCountedAsFalse(t *testing.T) {
	grid := spectrumGrid()
	grid.Axes, grid.Columns = nil, grid.Columns[:1]
	records := invent(sweepOf(grid))
	records[0].Eigenvalues = append(records[0].Eigenvalues, [2]float64{-1, 0}, [2]float64{0.1, 0})
	source := ring
	source.Tasks = []task.Kind{task.KindSpectrum}
	if svg := written(t, reportOn(source, sweepOf(grid), records), results.SVG); !strings.Contains(svg, "1 of 17 false") {
		t.Error("the false estimate is not counted")
	}
}
