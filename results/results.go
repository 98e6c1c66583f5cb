// Package results turns the records of a sweep into tables and figures.
package results

import (
	"fmt"
	"io"

	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/summary"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Format is a way to write a report.
type Format string

// The formats of a whole report. HTML alone holds the figures.
const (
	Text     Format = "text"
	Markdown Format = "md"
	CSV      Format = "csv"
	JSON     Format = "json"
	LaTeX    Format = "latex"
	HTML     Format = "html"
)

// Options says what a report shows.
type Options struct {
	// Metrics names metrics, such as eig_error_sum or mse_h10, or families of
	// them, such as rmse. The default is each grid's own choice.
	Metrics []string
	// Compare adds the grids' published values and their caveats. It is off by
	// default.
	Compare bool
	// Systems supplies the reference spectra. By default, figures show none.
	Systems []system.System
}

// Report gathers a sweep's results. It keeps a few numbers for each cell, and is
// not safe for concurrent use.
type Report struct {
	report report.Report
}

// New returns a report in which every cell of the sweep is pending.
func New(sweep *task.Sweep, options Options) *Report {
	return &Report{report.Report{
		Summary: summary.New(sweep), Metrics: options.Metrics, Compare: options.Compare, Systems: options.Systems,
	}}
}

// Add takes a record's result. The order of records changes nothing, and a
// record is ignored if its ID is not in the sweep or already has a result.
func (r *Report) Add(record task.Record) {
	r.report.Summary.Add(record.ID, &record.Result)
}

// Check returns an error if Options.Metrics names a metric that no result has.
func (r *Report) Check() error {
	return r.report.Check()
}

// Write writes the report. The same results always give the same bytes.
func (r *Report) Write(w io.Writer, format Format) error {
	if err := r.Check(); err != nil {
		return err
	}
	switch format {
	case Text:
		return r.report.Document(report.Terminal, nil).WriteText(w)
	case Markdown:
		return r.report.Document(report.Print, nil).WriteMarkdown(w)
	case LaTeX:
		return r.report.Document(report.Print, nil).WriteLaTeX(w)
	case HTML:
		return r.report.Document(report.Page, nil).WriteHTML(w)
	case CSV:
		return r.report.WriteCSV(w)
	case JSON:
		return r.report.WriteJSON(w)
	}
	return fmt.Errorf("unknown format %q", format)
}
