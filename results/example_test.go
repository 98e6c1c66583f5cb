package results_test

import (
	"log"
	"os"

	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

func Example() {
	sweep := &task.Sweep{Name: "demo", Grids: []task.Grid{{
		Name: "demo", System: "vdp", Trials: 2,
		Columns: []task.Column{{Label: "hDMD", Task: task.KindSpectrum, Method: "hdmd"}},
	}}}
	report := results.New(sweep, results.Options{})
	// Records usually come from the lines of `dsweep export`.
	for entry := range sweep.Grids[0].Entries() {
		report.Add(task.Record{ID: entry.ID, Result: task.Result{
			Status: task.Done, Metrics: map[string]float64{"eig_error": 0.25 * float64(1+entry.Cell.Trial)},
		}})
	}
	if err := report.Write(os.Stdout, results.Markdown); err != nil {
		log.Fatal(err)
	}
	// Output:
	// # demo
	//
	// ## demo
	//
	// Eigenvalue error (eig\_error), demo: mean ± sd of n trials.
	//
	// | method | eig\_error | n |
	// |:--|--:|--:|
	// | hDMD | 0.375 ± 0.177 | 2 |
	//
	// Compute time, demo: wall time of the method alone.
	//
	// | method | done | failed | per cell | total |
	// |:--|--:|--:|--:|--:|
	// | hDMD | 2 | 0 | – | – |
}
