package runner

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

const unruly = "testdata/unruly.py"

func mode(t testing.TB, name string) task.Cell {
	return cellOf(t, "mine", task.Params{"mode": name})
}

func TestChildStaysAliveBetweenCells(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	first := mustFinish(t, slot, mode(t, "pid"))
	mustFail(t, slot, cellOf(t, "mine", task.Params{"mode": "say", "line": `{"id": "ID", "error": "no"}`}), task.Needs{}, "no")
	if second := mustFinish(t, slot, mode(t, "pid")); first.Eigenvalues[0] != second.Eigenvalues[0] {
		t.Errorf("process %v answered, then %v", first.Eigenvalues, second.Eigenvalues)
	}
}

func TestChildMayExitAfterEachAnswer(t *testing.T) {
	for _, status := range []string{"0", "1"} {
		slot := newRunner(t, external(t, unruly+" --once "+status)).Slot("")
		pids := map[float64]bool{}
		for range 3 {
			pids[mustFinish(t, slot, mode(t, "pid")).Eigenvalues[0][0]] = true
		}
		if len(pids) != 3 {
			t.Errorf("exit status %s: answers came from %v", status, pids)
		}
	}
}

func TestStrayOutputCostsNothing(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	for _, name := range []string{"stray", "huge print", "stray"} {
		if got := mustFinish(t, slot, mode(t, name)); got.Eigenvalues[0] != [2]float64{0.5, 0.25} || got.Log == "" || len(got.Log) > 4096 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	mustFinish(t, slot, cellOf(t, "probe", task.Params{"mode": "print"}))
}

func TestBadAnswerFailsOnlyItsCell(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	slot.idleLimits = idleLimits{malformed: 50 * time.Millisecond, warn: time.Hour, hang: time.Hour, poll: 10 * time.Millisecond}
	for line, cause := range map[string]string{
		`{"id": "ID", "eigenvalues": [[NaN, 0]]}`:       "NaN or infinite",
		`{"id": "ID", "eigenvalues": [[0, -Infinity]]}`: "NaN or infinite",
		`{"id": "ID", "eigenvalues": [[1e999, 0]]}`:     "pairs of numbers",
		`{"id": "ID", "eigenvalues": [0.5, 0.2]}`:       "pairs of numbers",
		`{"id": "ID", "eigenvalues": [[1, 2, 3]]}`:      "pairs of numbers",
		`{"id": "ID", "eigenvalues": []}`:               "no eigenvalues",
		`{"id": "ID", "eigenvalues": null}`:             "no eigenvalues",
		`{"id": "ID"}`:                                  "no eigenvalues",
		`{"id": "ID", "error": {"code": 7}}`:            `{"code": 7}`,
		`{}`:                                            "one line of JSON",
		`{"id": "ID", "eigs": [[1, 0]]}`:                "one line of JSON",
		`{"eigenvalues": [[1, 0]]}`:                     "one line of JSON",
		`{'id': 'ID', 'eigenvalues': [[1, 0]]}`:         "one line of JSON",
	} {
		result := mustFail(t, slot, cellOf(t, "mine", task.Params{"mode": "say", "line": line}), task.Needs{}, cause)
		if !strings.Contains(result.Log, "working on say") {
			t.Errorf("%s: the log is %q", line, result.Log)
		}
	}
	huge := mustFail(t, slot, mode(t, "huge answer"), task.Needs{}, "one line of JSON")
	if size := len(huge.Log) + len(huge.Error); size > 5000 || !utf8.ValidString(huge.Log) {
		t.Errorf("a huge answer left %d bytes to store", size)
	}
	mustFail(t, slot, mode(t, "quit"), task.Needs{}, "exited without answering")
	mustFinish(t, slot, mode(t, ""))
}

func TestBuiltInFailuresAreFinal(t *testing.T) {
	slot := newRunner(t, Config{}).Slot("")
	for name, cause := range map[string]string{"nan": "NaN", "error": "the cause", "empty": "no eigenvalues"} {
		mustFail(t, slot, cellOf(t, "probe", task.Params{"mode": name}), task.Needs{}, cause)
	}
	if log := mustFail(t, slot, cellOf(t, "probe", task.Params{"mode": "panic"}), task.Needs{}, "panic: the cause").Log; !strings.Contains(log, "probe.Spectrum") {
		t.Errorf("the log has no stack: %q", log)
	}
	mustFinish(t, slot, cellOf(t, "probe", nil))
}

func TestCrashMayBeRetriedAndKeepsStderr(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	for log, cell := range map[string]task.Cell{
		"RuntimeError: the cause": mode(t, "raise"),
		"working on signal":       cellOf(t, "mine", task.Params{"mode": "signal", "name": "SIGKILL"}),
		"last words":              cellOf(t, "probe", task.Params{"mode": "exit"}),
	} {
		mustFinish(t, slot, mode(t, "pid"))
		result, err := slot.Run(t.Context(), cell, task.Needs{})
		if err == nil || result.Status != task.Failed || result.Error != err.Error() || !strings.Contains(result.Log, log) {
			t.Errorf("want a crash with %q, got %v and %+v", log, err, result)
		}
	}
}

func TestCancellingKillsTheChildAndFailsNothing(t *testing.T) {
	pids := filepath.Join(t.TempDir(), "pids")
	slot := newRunner(t, external(t, unruly)).Slot("")
	cell := cellOf(t, "mine", task.Params{"mode": "hang", "pids": pids})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error)
	go func() {
		_, err := slot.Run(ctx, cell, task.Needs{})
		ended <- err
	}()
	testenv.Eventually(t, "the method runs", exists(pids))
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	awaitDeath(t, pids)
}

func TestThreadsAreCappedAndGPUsPinned(t *testing.T) {
	t.Setenv("OMP_NUM_THREADS", "64")
	t.Setenv(visibleDevices, "2,3")
	config := external(t, unruly)
	config.Threads = 2
	r := newRunner(t, config)
	threads := cellOf(t, "mine", task.Params{"mode": "environment", "of": []string{"OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"}})
	slot := r.Slot("3")
	mustFail(t, slot, threads, task.Needs{}, "OMP_NUM_THREADS=2 MKL_NUM_THREADS=2 OPENBLAS_NUM_THREADS=2 NUMBA_NUM_THREADS=2")

	devices := cellOf(t, "mine", task.Params{"mode": "environment", "of": []string{visibleDevices}})
	for want, needs := range map[string]task.Needs{"3": {GPU: true}, "": {}} {
		if got := mustFail(t, slot, devices, needs, visibleDevices); got.Error != visibleDevices+"="+want || got.Provenance.GPU != want {
			t.Errorf("%+v: saw %s, recorded %q", needs, got.Error, got.Provenance.GPU)
		}
	}
	if _, err := r.Slot("").Run(t.Context(), devices, task.Needs{GPU: true}); err == nil {
		t.Error("a CPU slot ran a GPU cell")
	}
}

func TestRequestRevealsNothingOfTheSystem(t *testing.T) {
	r := newRunner(t, external(t, unruly))
	cell := mode(t, "request")
	var request map[string]any
	if err := json.Unmarshal([]byte(mustFail(t, r.Slot(""), cell, task.Needs{}, "train").Error), &request); err != nil {
		t.Fatal(err)
	}
	if keys := slices.Sorted(maps.Keys(request)); strings.Join(keys, " ") != "dt id method params seed task train" {
		t.Errorf("the request has %v", keys)
	}
	if request["seed"] != float64(cell.MethodSeed()) || request["id"] != cell.ID().String() || request["dt"] != 0.1 {
		t.Errorf("the request is %v", request)
	}
	files, _ := filepath.Glob(filepath.Join(r.guard.Dir, "[^.]*"))
	if len(files) != 1 || files[0] != request["train"] || !regexp.MustCompile(`^\d+-train\.npy$`).MatchString(filepath.Base(files[0])) {
		t.Errorf("beside %s the method could see %v", request["train"], files)
	}
}
