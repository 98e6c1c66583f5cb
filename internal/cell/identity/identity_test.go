package identity

import (
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var (
	released = system.System{Name: "toy", Version: "1", Params: []task.Param{{Name: "noise", Default: 0.1}}}
	// later has a new parameter, and a correction of its forecasts.
	later = system.System{
		Name: "toy", Version: "1", Params: []task.Param{{Name: "noise", Default: 0.1}, {Name: "drift", Default: 1, Legacy: 0}},
		Corrections: []task.Correction{{Version: "2", Reason: "cold start", Affects: func(k task.Kind, _ task.Params) bool { return k == task.KindForecast }}},
	}
)

// gridOf has a spectrum column and a forecast column.
func gridOf(sys system.System, fixed task.Params, axes ...task.Axis) *task.Grid {
	grid := &task.Grid{Seed: 1, Trials: 1, Fixed: fixed, Axes: axes}
	SetSystem(grid, sys)
	for _, kind := range []task.Kind{task.KindSpectrum, task.KindForecast} {
		column := task.Column{Task: kind}
		SetMethod(&column, task.Info{Name: "m", Version: "1"}, grid, sys)
		grid.Columns = append(grid.Columns, column)
	}
	return grid
}

func TestASystemsNewParameterKeepsIDsAndDataAtItsLegacyValue(t *testing.T) {
	old := gridOf(released, task.Params{"noise": 0.1}).Cell(0, 0, 0)
	fixed := gridOf(later, task.Params{"noise": 0.1, "drift": 0.0})
	swept := gridOf(later, task.Params{"noise": 0.1}, task.Axis{Name: "drift", Values: []any{0.0, 1.0}})
	for _, grid := range []*task.Grid{fixed, swept} {
		if cell := grid.Cell(0, 0, 0); cell.ID() != old.ID() || cell.DataSeed() != old.DataSeed() {
			t.Errorf("%+v is not the released cell", cell)
		}
		if grid.Point(0)["drift"] != 0.0 || param.RestoreLegacy(later.Params, grid.Cell(0, 0, 0).Point)["drift"] != 0.0 {
			t.Error("the legacy value is not restored")
		}
		for entry := range grid.Entries() {
			if entry.ID != grid.Cell(entry.Point, 0, entry.Column).ID() {
				t.Errorf("Entries and Cell disagree on %+v", entry)
			}
		}
	}
	if cell := swept.Cell(1, 0, 0); cell.ID() == old.ID() || cell.DataSeed() == old.DataSeed() {
		t.Error("another value gave the released cell")
	}
}

func TestASystemsCorrectionChangesIDsButNotData(t *testing.T) {
	old, grid := gridOf(released, task.Params{"noise": 0.1}).Cell(0, 0, 1), gridOf(later, task.Params{"noise": 0.1, "drift": 0.0})
	if cell := grid.Cell(0, 0, 1); cell.ID() == old.ID() || cell.DataSeed() != old.DataSeed() || cell.SystemVersion != SystemVersion(later, cell.Task) {
		t.Errorf("got %+v", cell)
	}
	if want := []task.Replaced{{MethodVersion: "1", SystemVersion: "1", Reason: "cold start"}}; !slices.Equal(grid.Columns[1].Replaces, want) || grid.Columns[0].Replaces != nil {
		t.Errorf("got %+v", grid.Columns)
	}
}

func TestAnOlderWorkerGetsOnlyTheCellsThatItRunsRightly(t *testing.T) {
	worker := func(sys system.System) map[string]ledger.Worker {
		return map[string]ledger.Worker{"w": {Abilities: ledger.Abilities{
			Methods: []ledger.Offer{{Method: "m", Version: "1"}}, Systems: map[string]string{"toy": "1"}, Features: Features(nil, []system.System{sys}),
		}}}
	}
	legacy, drifting := gridOf(later, task.Params{"drift": 0.0}), gridOf(later, task.Params{"drift": 1.0})
	for route, want := range map[ledger.Route]string{
		ledger.RouteOf(legacy, 0): "", ledger.RouteOf(legacy, 1): "version 2 of toy", ledger.RouteOf(drifting, 0): "parameter drift of toy",
	} {
		if got := ledger.Unserved(worker(released), route); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("the older worker: got %q, want %q", got, want)
		}
		if got := ledger.Unserved(worker(later), route); got != "" {
			t.Errorf("the newer worker: %s", got)
		}
	}
}
