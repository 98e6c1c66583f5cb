package results_test

import (
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

// csvRows also checks that the CSV is rectangular.
func csvRows(t *testing.T, report *results.Report) []map[string]string {
	t.Helper()
	lines := testenv.Must(csv.NewReader(strings.NewReader(written(t, report, results.CSV))).ReadAll())
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, field := range line {
			row[lines[0][i]] = field
		}
		rows = append(rows, row)
	}
	return rows
}

func unwrapped(text string) string {
	return strings.Join(strings.Fields(text), " ")
}

func TestEveryWarningReachesEveryFormat(t *testing.T) {
	other := spectrumGrid()
	other.Name, other.Seed = "other", 2
	sweep := sweepOf(spectrumGrid(), other)
	sweep.Grids[0].Columns[0].Version = "2"
	records := invent(sweep)
	for i, record := range records[:45] {
		*record.Provenance = task.Provenance{Platform: "linux/amd64", DataHash: fmt.Sprint(i / 3), ScriptHash: "new", SystemHash: "now"}
	}
	records[0].Provenance.ScriptHash, records[3].Provenance.ScriptHash = "old", "old"
	records[3].Status, records[3].Metrics = task.Failed, nil
	records[4].Provenance.ScriptHash = "new+modules"
	records[1].Provenance.Platform = "darwin/arm64"
	records[2].Provenance.SystemHash = "then"
	records[20].Provenance.DataHash = "another"
	records[44].Status = task.Pending
	report := reportOf(sweep, records, results.Options{
		ScriptHashes: map[string]string{"spectrum0@2": "new", "spectrum0": "old", "spectrum1": "new+modules", "system:ring": "now"},
		Redo:         func(label string) string { return "dsweep forget spectra.yaml " + label },
	})
	_, files := saved(t, report, results.Text, results.Markdown, results.CSV, results.JSON, results.LaTeX, results.HTML)
	for _, name := range []string{
		"report.txt", "report.md", "report.csv", "report.json", "report.tex", "report.html",
		"tables/spectra--eig-error.tex", "tables/spectra--eig-error-ratios.tex", "tables/spectra--time.tex", "tables/ranking-spectrum.tex",
	} {
		for _, want := range []string{
			"Partial sweep: 43 of 45", "1 of 45 cells failed", "First has 2 stale results, of 15", "Third has 1 stale result, of 14",
			"First mixes results from 2 script hashes", "Third mixes data from 2 script hashes",
			"Second mixes results from 2 platforms (darwin/arm64: 1 cell, linux/amd64: 14 cells)",
			"in 1 trial, whose cells mix data hashes. The first is trial 1 of spectra at noise = 0.1",
		} {
			if !strings.Contains(unwrapped(files[name]), want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
		if !strings.Contains(files[name], "dsweep forget spectra.yaml First") || strings.Contains(files[name], "Second has") ||
			strings.Contains(files[name], "Second mixes results from 2 script") {
			t.Errorf("%s lacks the command on one line, or calls a fresh column stale", name)
		}
	}
	if alone := files["tables/other--eig-error.tex"]; strings.Contains(alone, "Warning") || !strings.Contains(alone, "Bold marks") {
		t.Errorf("a sound table alone:\n%s", alone)
	}
	for _, row := range csvRows(t, report) {
		if strings.Contains(row["warnings"], "stale") != (row["table"] == "spectra") {
			t.Errorf("got %v", row)
		}
	}
}

func TestTasksMaySeeTheDataInTheirOwnForms(t *testing.T) {
	grid := forecastGrid("both", nil)
	grid.Columns = append(grid.Columns, columns(task.KindSpectrum, "Modes")...)
	records := invent(sweepOf(grid))
	for _, record := range records {
		record.Provenance.DataHash = fmt.Sprint(record.Task, record.Trial)
	}
	if text := written(t, reportOf(sweepOf(grid), records, results.Options{}), results.Text); strings.Contains(text, "Warning") {
		t.Errorf("got\n%s", text)
	}
}

func TestRepeatsOfOneResultAreOneObservation(t *testing.T) {
	grid := task.Grid{Name: "file", Trials: 5, Columns: columns(task.KindSpectrum, "a", "b")}
	report := func(hash func(trial int) string) *results.Report {
		records := invent(sweepOf(grid))
		for i := range records {
			records[i].Metrics = map[string]float64{"eig_error": float64(1 + i%2), task.SelfReported + "time": float64(i), task.SelfReported + "rank": 3}
			records[i].Provenance.DataHash = hash(records[i].Trial)
		}
		return reportOf(sweepOf(grid), records, results.Options{})
	}
	same := report(func(int) string { return "one file" })
	for _, row := range csvRows(t, same) {
		if row["metric"] == "self_time" {
			if row["n"] != "5" {
				t.Errorf("a metric that varies: %v", row)
			}
			continue
		}
		unknown := row["sd"] + row["ci_low"] + row["p_holm"] + row["p_paired"] + row["verdict"]
		if row["n"] != "1" || row["repeats"] != "4" || unknown != "" || row["bold"] != "false" {
			t.Errorf("got %v", row)
		}
	}
	if text := written(t, same, results.Text); strings.Contains(text, "*") || !strings.Contains(text, "one observation: a, b.") {
		t.Errorf("got\n%s", text)
	}
	if row := csvRows(t, report(func(trial int) string { return fmt.Sprint(trial) }))[0]; row["n"] != "5" {
		t.Errorf("equal scores on different data: %v", row)
	}
}
