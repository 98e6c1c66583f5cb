// Package paper keeps the published results true of this build.
package paper

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

const export = "../../docs/results/paper.jsonl.gz"

func published(t *testing.T) []task.Record {
	var records []task.Record
	for record, err := range diff.ReadExport(export, bytes.NewReader(testenv.Must(os.ReadFile(export)))) {
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, record)
	}
	return records
}

func TestEveryPublishedCellKeepsItsID(t *testing.T) {
	loaded := testenv.Must(spec.Load("paper", spec.Options{Catalog: testenv.Must(catalog.New())}))
	ids := map[task.ID]bool{}
	for _, grid := range loaded.Sweep.Grids {
		for entry := range grid.Entries() {
			ids[entry.ID] = true
		}
	}
	lost := map[string]int{}
	for _, record := range published(t) {
		if !ids[record.ID] {
			lost[record.Method+" on "+record.System]++
		}
	}
	if len(lost) > 0 {
		t.Errorf("published cells whose IDs are not in the preset: %v", lost)
	}
}

// resultRow matches a mean with its sd, a ratio with its interval, and the best of a table.
var resultRow = regexp.MustCompile(` ± |\d× [(|]|\*\*best\*\*`)

func TestTheManualsTablesComeFromTheExport(t *testing.T) {
	loaded := testenv.Must(spec.Load("paper", spec.Options{Catalog: testenv.Must(catalog.New())}))
	report := results.New(loaded.Sweep, results.Options{Compare: true})
	for _, record := range published(t) {
		report.Add(record)
	}
	var generated strings.Builder
	if err := report.Write(&generated, results.Markdown); err != nil {
		t.Fatal(err)
	}
	for _, page := range []string{"../../docs/results.md", "../../README.md"} {
		rows := 0
		for line := range strings.Lines(string(testenv.Must(os.ReadFile(page)))) {
			if !strings.HasPrefix(line, "|") || !resultRow.MatchString(line) {
				continue
			}
			rows++
			if !strings.Contains(generated.String(), line) {
				t.Errorf("%s has a row that the export does not give: %s", filepath.Base(page), line)
			}
		}
		if rows == 0 {
			t.Errorf("%s has no table of results", filepath.Base(page))
		}
	}
}

func TestANewRunAgreesWithTheExport(t *testing.T) {
	binary, store := testenv.Binary(t), t.TempDir()
	testenv.Output(t, exec.Command(binary, "run", "sl", "--trials", "2", "--methods", "sdmd", "--dir", store))
	// The tolerance is for arm64's rounding.
	got := testenv.Output(t, exec.Command(binary, "diff", "--common", "--tolerance", "1e-6", store, export))
	if !strings.Contains(got, "18 same, 0 different") {
		t.Errorf("got %s", got)
	}
}

func TestTheSideExperimentsStillLoad(t *testing.T) {
	if _, err := spec.Load("../../docs/results/causes.yaml", spec.Options{Catalog: testenv.Must(catalog.New())}); err != nil {
		t.Error(err)
	}
}
