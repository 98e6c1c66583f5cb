package sweep

import (
	"maps"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func TestOldRecordsGetTheMetricsThatTheyPredate(t *testing.T) {
	spec := load(t, "system: sl\ngrid: {noise: [0.01, 0.09]}\ntrials: 2\nmethods: [dmd]")
	grid := &spec.Sweep.Grids[0]
	old := func(entry task.Entry) *task.Record {
		return &task.Record{Cell: entry.Cell, Result: task.Result{
			Status: task.Done, Metrics: map[string]float64{system.MetricEigError: 7}, Eigenvalues: [][2]float64{{0.9, 0.2}},
		}}
	}
	scorer := rescorer{spec: spec}
	for entry := range grid.Entries() {
		want := testenv.Must(system.StuartLandau().Truth(entry.Cell.Point).Score([]complex128{0.9 + 0.2i}))
		want[system.MetricEigError] = 7
		record := old(entry)
		if scorer.complete(record); !maps.Equal(record.Metrics, want) {
			t.Errorf("%v: got %v, want %v", record.Point, record.Metrics, want)
		}
	}
	grid.SystemVersion = "0"
	for entry := range grid.Entries() {
		record := old(entry)
		if scorer.complete(record); len(record.Metrics) != 1 {
			t.Errorf("scored against another version's reference: %v", record.Metrics)
		}
	}
}
