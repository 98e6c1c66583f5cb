package runner

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dsweep/dsweep/task"
)

func TestTimeLimitKillsEveryDescendant(t *testing.T) {
	pids := filepath.Join(t.TempDir(), "pids")
	slot := newRunner(t, external(t, unruly)).Slot("")
	cell := cellOf(t, "mine", task.Params{"mode": "hang", "pids": pids})
	// On a busy machine the limit may come before the descendants do.
	for limit := 500 * time.Millisecond; !exists(pids)(); limit *= 2 {
		mustFail(t, slot, cell, task.Needs{Time: limit}, "time limit of "+limit.String())
	}
	awaitDeath(t, pids)
	mustFinish(t, slot, mode(t, ""))
}

func TestMemoryLimitCountsAndKillsDescendants(t *testing.T) {
	pids := filepath.Join(t.TempDir(), "pids")
	config := external(t, unruly)
	config.Limits.Memory = 80e6
	slot := newRunner(t, config).Slot("")
	result := mustFail(t, slot, cellOf(t, "mine", task.Params{"mode": "hang", "pids": pids, "megabytes": 120}), task.Needs{}, "memory limit of 80 MB")
	if !strings.Contains(result.Log, "working on hang") {
		t.Errorf("the log is %q", result.Log)
	}
	awaitDeath(t, pids)
}

func TestEarlierCellsLeaksFailNoLaterOne(t *testing.T) {
	config := external(t, unruly)
	config.Limits.Memory = 110e6
	slot := newRunner(t, config).Slot("")
	for range 3 {
		mustFinish(t, slot, mode(t, "leak"))
	}
}

func TestHangAfterAnAnswerFailsNoLaterCell(t *testing.T) {
	slot := newRunner(t, external(t, unruly)).Slot("")
	mustFinish(t, slot, cellOf(t, "mine", task.Params{"then": "hang"}))
	slot.idleLimits.hang = time.Second
	mustFinish(t, slot, mode(t, ""))
}

func TestIdleMethodIsStoppedUnlessItHasATimeLimit(t *testing.T) {
	var warnings []string
	config := external(t, unruly)
	config.Warn = func(message string) { warnings = append(warnings, message) }
	slot := newRunner(t, config).Slot("")
	slot.idleLimits = idleLimits{warn: 20 * time.Millisecond, hang: 100 * time.Millisecond, poll: 10 * time.Millisecond}
	mustFail(t, slot, cellOf(t, "mine", task.Params{"mode": "sleep", "seconds": 600}), task.Needs{}, "hung")
	if len(warnings) == 0 || !strings.Contains(warnings[0], "flush") {
		t.Errorf("warnings: %q", warnings)
	}
	result, err := slot.Run(t.Context(), cellOf(t, "mine", task.Params{"mode": "sleep", "seconds": 1}), task.Needs{Time: time.Minute})
	if err != nil || result.Status != task.Done || result.Provenance.Seconds < 1 {
		t.Errorf("got %+v, %v", result, err)
	}
}
