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
			Status: task.Done, Metrics: map[string]float64{"eig_error": 0.25},
		}})
	}
	if err := report.Write(os.Stdout, results.CSV); err != nil {
		log.Fatal(err)
	}
	// Output:
	// table,system,row,label,method,metric,mean,sd,n,failed,pending,ci_low,ci_high,p_holm,bold
	// demo,vdp,point,hDMD,hdmd,eig_error,0.25,0,2,0,0,0.25,0.25,,false
}
