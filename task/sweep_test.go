package task_test

import (
	"testing"

	"github.com/dsweep/dsweep/task"
)

func TestEntriesAreTheWholeGridOnce(t *testing.T) {
	grid := task.Grid{
		Seed: 3, Trials: 4, System: "vdp", Fixed: task.Params{"length": 70.0},
		Axes:    []task.Axis{{Name: "mu", Values: []any{1.0, 2.0}}, {Name: "noise", Values: []any{0.1, 0.2, 0.3}}},
		Columns: []task.Column{{Method: "dmd"}, {Method: "hdmd", Params: task.Params{"delays": 4.0}}},
	}
	seen := map[task.ID]bool{}
	for entry := range grid.Entries() {
		if entry.ID != entry.Cell.ID() {
			t.Fatalf("entry %+v has not its cell's ID", entry)
		}
		point := entry.Cell.Point
		if point["mu"] != grid.Axes[0].Values[entry.Point/3] || point["noise"] != grid.Axes[1].Values[entry.Point%3] || point.Int("length") != 70 {
			t.Fatalf("point %d is %v", entry.Point, point)
		}
		seen[entry.ID] = true
	}
	if len(seen) != 48 || grid.Size() != 48 {
		t.Errorf("%d distinct cells and Size %d, want 48", len(seen), grid.Size())
	}
}
