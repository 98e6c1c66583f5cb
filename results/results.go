// Package results turns the records of a sweep into tables and figures.
package results

import (
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Options says what a report shows.
type Options struct {
	// Metrics names metrics, such as eig_error_sum or mse_h10, or families of
	// them, such as rmse. The default is each grid's own choice.
	Metrics []string
	// Compare adds the grids' published values and their caveats. It is off by
	// default.
	Compare bool
	// Systems supplies the systems' own metrics and their reference spectra.
	// By default, figures show no reference, and only built-in metrics are ranked.
	Systems []system.System
	// Median shows and ranks medians, with quartiles, in place of means. It suits
	// methods with rare large misses, and is off by default.
	Median bool
	// ScriptHashes holds the hashes of the external code that is now on disk. A
	// method's key is NAME@VERSION or, failing that, NAME; a system's has the prefix
	// "system:". The report warns of results that other code made. By default,
	// none is taken to be stale.
	ScriptHashes map[string]string
	// Redo returns the command that runs a column's stale cells again, for that
	// warning to give. By default it gives none.
	Redo func(label string) string
}

// Report gathers a sweep's results. It keeps a few numbers for each cell, and is
// not safe for concurrent use.
type Report struct {
	report report.Report
	// untold is the sweep, for as long as a first record may still say what tuning chose.
	untold  *task.Sweep
	options Options
}

// New returns a report in which every cell of the sweep is pending. What was chosen for
// its tuned columns comes with the records of sweep.Client.Records, unless the sweep is
// that of sweep.Client.Tuned and has it already.
func New(sweep *task.Sweep, options Options) *Report {
	gathered := summary.New(sweep, options.Systems...)
	gathered.ExpectCode(options.ScriptHashes)
	for _, grid := range gathered.Grids {
		grid.Medians = options.Median
	}
	return &Report{
		report: report.Report{Summary: gathered, Metrics: options.Metrics, Compare: options.Compare, Redo: options.Redo, Rank: true},
		untold: sweep, options: options,
	}
}

// Add takes a record's result. The order of records changes nothing, and a
// record is ignored if its ID is not in the sweep or already has a result.
//
// A spectrum metric that the record lacks is computed from its eigenvalues. For
// one that needs a reference, Options.Systems must have the grid's system, in
// the grid's version and with the spectrum task among its Tasks.
func (r *Report) Add(record task.Record) {
	if r.untold != nil && record.Tuned != nil {
		*r = *New(tuning.Adopt(r.untold, record.Tuned), r.options)
	}
	r.untold = nil
	r.report.Summary.Add(record.ID, &record.Result)
}

// Check returns an error if Options.Metrics names a metric that no result has.
func (r *Report) Check() error {
	return r.report.Check()
}
