package schedule

import (
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/task"
)

func TestARoundThatEndsWhileThePlanIsReadDoesNotStallItsSweep(t *testing.T) {
	candidate := task.Column{Method: "a", Params: task.Params{"x": 1.0}}
	tuned := task.Column{Method: "a", Tuning: &task.Tuning{Trials: 1, Candidates: []task.Candidate{{Column: candidate}}}}
	submitted := clustertest.Plan("s", 2, "a")
	submitted.Sweep.Grids[0].Columns[0] = tuned
	state, results := ledger.EmptyState(), map[task.ID]task.Result{}
	state.Sweeps["s"] = ledger.Sweep{ID: "s", State: ledger.Active}
	s := New(state, time.Now)
	readThenEnd := func(ledger.Sweep) (*ledger.Plan, error) {
		plan, err := submitted.Resolve(func(*task.Grid) (map[task.ID]task.Result, error) { return results, nil })
		for entry := range plan.Sweep.Grids[0].Entries() {
			results[entry.ID], state.Stored[entry.ID] = task.Result{Status: task.Failed}, struct{}{}
		}
		return plan, err
	}
	for _, want := range []int{0, 2} {
		if err := s.Sync(readThenEnd); err != nil {
			t.Fatal(err)
		}
		if got := len(s.backlog("s").pending); got != want || s.Complete() != nil {
			t.Errorf("%d cells are queued, want %d; complete: %v", got, want, s.Complete())
		}
	}
}
