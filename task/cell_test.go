package task_test

import (
	"encoding/json"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func sampleCell() task.Cell {
	return task.Cell{
		Seed: 1, System: "vdp", SystemVersion: "1", Point: task.Params{"noise": 0.05, "length": 3500.0}, Trial: 2,
		Task: task.KindSpectrum, Method: "hdmd", MethodVersion: "1", Params: task.Params{"delays": 30.0},
	}
}

// Stores are keyed by these values: a change here orphans every stored result.
func TestIDAndSeedsNeverChange(t *testing.T) {
	cell := sampleCell()
	if got := cell.ID().String(); got != "8efed24d5e2225e0541d22c82d50fc4e" {
		t.Errorf("ID = %s", got)
	}
	if got := cell.DataSeed(); got != 5661232601024551 {
		t.Errorf("DataSeed = %d", got)
	}
	if got := cell.MethodSeed(); got != 764047984 {
		t.Errorf("MethodSeed = %d", got)
	}
}

func TestWhatEachFieldChanges(t *testing.T) {
	base := sampleCell()
	for name, c := range map[string]struct {
		change               func(*task.Cell)
		dataSeed, methodSeed bool
	}{
		"seed":           {func(c *task.Cell) { c.Seed++ }, true, true},
		"system":         {func(c *task.Cell) { c.System = "sl" }, true, true},
		"point":          {func(c *task.Cell) { c.Point["noise"] = 0.1 }, true, true},
		"trial":          {func(c *task.Cell) { c.Trial++ }, true, true},
		"method":         {func(c *task.Cell) { c.Method = "sdmd" }, false, true},
		"params":         {func(c *task.Cell) { c.Params["delays"] = 31.0 }, false, false},
		"task":           {func(c *task.Cell) { c.Task = task.KindForecast }, false, false},
		"method version": {func(c *task.Cell) { c.MethodVersion = "2" }, false, false},
		"system version": {func(c *task.Cell) { c.SystemVersion = "2" }, false, false},
	} {
		cell := sampleCell()
		c.change(&cell)
		if cell.ID() == base.ID() {
			t.Errorf("%s: the ID did not change", name)
		}
		if changed := cell.DataSeed() != base.DataSeed(); changed != c.dataSeed {
			t.Errorf("%s: data seed changed = %v", name, changed)
		}
		if changed := cell.MethodSeed() != base.MethodSeed(); changed != c.methodSeed {
			t.Errorf("%s: method seed changed = %v", name, changed)
		}
	}
}

func TestRecordSurvivesJSON(t *testing.T) {
	cell := sampleCell()
	cell.Params = nil
	encoded, err := json.Marshal(task.Record{ID: cell.ID(), Cell: cell})
	if err != nil {
		t.Fatal(err)
	}
	var record task.Record
	if err := json.Unmarshal(encoded, &record); err != nil {
		t.Fatal(err)
	}
	record.Params = task.Params{}
	if record.ID != cell.ID() || record.Cell.ID() != cell.ID() {
		t.Errorf("got %s and %s, want %s", record.ID, record.Cell.ID(), cell.ID())
	}
	if err := new(task.ID).UnmarshalText([]byte("abc1")); err == nil {
		t.Error("a short ID was accepted")
	}
}
