// Package paper keeps the published results true of this build. With -update, it
// writes the manual's tables from the exports.
package paper

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

var update = flag.Bool("update", false, "write the manual's tables from the exports")

const folder = "../../docs/results/"

// runs names the published runs: presets, and specs in the folder.
var runs = []string{"paper", "paper-as-stated", "paper-tuned", "suite", "causes"}

// run is a spec with its published results, and with what tuning chose from them.
type run struct {
	sweep   *task.Sweep
	records []task.Record
	results map[task.ID]task.Result
}

var loadedRuns = map[string]*run{}

func published(t *testing.T, name string) *run {
	t.Helper()
	if r := loadedRuns[name]; r != nil {
		return r
	}
	r := &run{results: map[task.ID]task.Result{}}
	// A run with tuning has a second export.
	for _, path := range testenv.Must(filepath.Glob(folder + name + ".*jsonl.gz")) {
		for record, err := range diff.ReadExport(path, bytes.NewReader(testenv.Must(os.ReadFile(path)))) {
			if err != nil {
				t.Fatal(err)
			}
			r.records, r.results[record.ID] = append(r.records, record), record.Result
		}
	}
	source := name
	if spec.Exists(folder + name + ".yaml") {
		source = folder + name + ".yaml"
	}
	loaded, err := spec.Load(source, spec.Options{Catalog: testenv.Must(catalog.New()), Externals: func(_ string, versioned bool) bool { return versioned }})
	if err != nil {
		t.Fatal(err)
	}
	r.sweep = testenv.Must(tuning.Resolve(loaded.Sweep, func(*task.Grid) (map[task.ID]task.Result, error) { return r.results, nil }))
	loadedRuns[name] = r
	return r
}

func (r *run) markdown(t *testing.T) string {
	report := results.New(r.sweep, results.Options{Compare: true})
	for _, record := range r.records {
		report.Add(record)
	}
	var text strings.Builder
	if err := report.Write(&text, results.Markdown); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// expectFile compares a file with what the exports give, or updates it.
func expectFile(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if difference := cmp.Diff(string(testenv.Must(os.ReadFile(path))), want); difference != "" {
		t.Errorf("%s does not follow from the exports; run go test ./test/paper -update (-file +exports):\n%s", path, difference)
	}
}

func TestEveryPublishedCellKeepsItsID(t *testing.T) {
	for _, name := range runs {
		r, ids := published(t, name), map[task.ID]bool{}
		for _, grid := range r.sweep.Grids {
			for entry := range grid.Entries() {
				ids[entry.ID] = true
			}
		}
		lost := map[string]int{}
		for _, record := range r.records {
			if !ids[record.ID] {
				lost[record.Method+" on "+record.System]++
			}
		}
		if len(lost) > 0 || len(r.records) == 0 {
			t.Errorf("%s has %d published cells, and these are not in its spec: %v", name, len(r.records), lost)
		}
	}
}

func TestTheFullTablesComeFromTheExports(t *testing.T) {
	for _, name := range runs {
		expectFile(t, folder+name+".md", published(t, name).markdown(t))
	}
}

// resultRow matches a mean with its sd, a ratio with its interval, and the best of a table.
var resultRow = regexp.MustCompile(` ± |\d× [(|]|\*\*best\*\*`)

func TestQuotedRowsComeFromTheExports(t *testing.T) {
	generated := claimsTable(t) + findingsTable(t)
	for _, name := range runs {
		generated += published(t, name).markdown(t)
	}
	for _, page := range []string{"../../docs/results.md", "../../README.md"} {
		rows := 0
		for line := range strings.Lines(string(testenv.Must(os.ReadFile(page)))) {
			if !strings.HasPrefix(line, "|") || !resultRow.MatchString(line) {
				continue
			}
			rows++
			if !strings.Contains(generated, line) {
				t.Errorf("%s has a row that no export gives: %s", filepath.Base(page), line)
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
	got := testenv.Output(t, exec.Command(binary, "diff", "--common", "--tolerance", "1e-6", store, folder+"paper.jsonl.gz"))
	if !strings.Contains(got, "18 same, 0 different") {
		t.Errorf("got %s", got)
	}
}
