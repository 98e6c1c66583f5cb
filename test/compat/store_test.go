// Package compat holds this build to what users have from the release, commit
// b616da7: a store, and scripts that call its commands and read their JSON.
// `make apidiff` does the same for Go programs.
//
// The release wrote store.tar.gz (without credentials and locks) and
// export.jsonl.gz in testdata, by `run` and `export` of testdata/sweep. They are
// never made again: a test that fails here has found a break.
package compat

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

const (
	storedCells = 33
	// correctedCells are the forecasts of series that continue, which started cold.
	correctedCells = 10
	offerConstant  = "--exec=constant=sh constant.sh"
)

// project is a directory as a user of the release left it: a spec, its data file
// and script, and the store of its results.
type project struct {
	t           *testing.T
	binary, dir string
}

func unpack(t *testing.T, binary string) project {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/sweep")); err != nil {
		t.Fatal(err)
	}
	store := filepath.Join(dir, ".dsweep")
	if err := os.Mkdir(store, 0o700); err != nil {
		t.Fatal(err)
	}
	testenv.Output(t, exec.Command(testenv.Program(t, "tar"), "-xzf", "testdata/store.tar.gz", "-C", store))
	return project{t, binary, dir}
}

// dsweep runs a command that must succeed, and returns its stdout.
func (p project) dsweep(args ...string) string {
	p.t.Helper()
	cmd := exec.Command(p.binary, args...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "DSWEEP_GPUS=none")
	return testenv.Output(p.t, cmd)
}

// decode parses a stream of JSON values.
func decode(t *testing.T, text string) []any {
	t.Helper()
	var values []any
	for decoder := json.NewDecoder(strings.NewReader(text)); decoder.More(); {
		var value any
		if err := decoder.Decode(&value); err != nil {
			t.Fatalf("%v in %s", err, text)
		}
		values = append(values, value)
	}
	return values
}

// changes lists the values of old that now lacks or has altered. Objects may have
// gained keys.
func changes(path string, old, now any) []string {
	var found []string
	switch old := old.(type) {
	case map[string]any:
		object, ok := now.(map[string]any)
		if !ok {
			return []string{path + " is no longer an object"}
		}
		for key, value := range old {
			if _, ok := object[key]; !ok {
				found = append(found, path+"."+key+" is gone")
				continue
			}
			found = append(found, changes(path+"."+key, value, object[key])...)
		}
	case []any:
		list, ok := now.([]any)
		if !ok || len(list) != len(old) {
			return []string{fmt.Sprintf("%s is no longer a list of %d", path, len(old))}
		}
		for i := range old {
			found = append(found, changes(fmt.Sprintf("%s[%d]", path, i), old[i], list[i])...)
		}
	default:
		if old != now {
			return []string{fmt.Sprintf("%s was %v, and is %v", path, old, now)}
		}
	}
	return found
}

// checkExport finds each of the release's records in the store, as it was.
func (p project) checkExport(when string, want int) (corrected []string) {
	p.t.Helper()
	byID := func(args ...string) map[any]any {
		records := map[any]any{}
		for _, record := range decode(p.t, p.dsweep(args...)) {
			records[record.(map[string]any)["id"]] = record
		}
		return records
	}
	ofSweep, stored := byID("export", "sweep.yaml", offerConstant), byID("export")
	file := testenv.Must(gzip.NewReader(bytes.NewReader(testenv.Must(os.ReadFile("testdata/export.jsonl.gz")))))
	for _, value := range decode(p.t, string(testenv.Must(io.ReadAll(file)))) {
		old := value.(map[string]any)
		now := ofSweep[old["id"]]
		if old["task"] == "forecast" && old["system"] != "quadlink" {
			now, old["label"], corrected = stored[old["id"]], "", append(corrected, old["id"].(string))
		}
		for _, change := range changes(fmt.Sprint(old["id"]), old, now) {
			p.t.Errorf("%s: %s", when, change)
		}
	}
	if len(stored) != want {
		p.t.Errorf("%s: the store has %d results, want %d", when, len(stored), want)
	}
	return corrected
}

func TestAStoreOfTheReleaseResumesWithNothingToRunButWhatWasCorrected(t *testing.T) {
	t.Parallel()
	p := unpack(t, testenv.Binary(t))
	var plan struct {
		Total, Pending int
		Columns        []struct{ Replaced map[string]int }
	}
	if err := json.Unmarshal([]byte(p.dsweep("plan", "sweep.yaml", "--json", offerConstant)), &plan); err != nil {
		t.Fatal(err)
	}
	explained := 0
	for _, column := range plan.Columns {
		explained += column.Replaced["forecasts started cold, without the frames before the test series"]
	}
	if plan.Total != storedCells || plan.Pending != correctedCells || explained != correctedCells {
		t.Errorf("the plan is %+v, want %d cells, all done but %d that it says are replaced", plan, storedCells, correctedCells)
	}
	p.checkExport("before the run", storedCells)
	p.dsweep("run", "sweep.yaml", offerConstant)
	// Any other cell that ran would have a new start time, or be a new result.
	p.checkExport("after the run", storedCells+correctedCells)
}

func TestEveryCellOfTheReleaseIsRecomputedToTheSameBits(t *testing.T) {
	t.Parallel()
	testenv.SkipUnlessReleasedBits(t, kernel.Path())
	p := unpack(t, testenv.Binary(t))
	got := p.dsweep("verify", "sweep.yaml", "--sample", fmt.Sprint(storedCells), offerConstant)
	if want := fmt.Sprintf("Recomputed %d of %[1]d", storedCells-correctedCells); !strings.Contains(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	corrected := p.checkExport("before the replays", storedCells)
	if len(corrected) != correctedCells {
		t.Errorf("found %d corrected cells", len(corrected))
	}
	for _, id := range corrected {
		p.dsweep("replay", id)
	}
}
