package dashboard

import (
	"context"
	"fmt"
	"html/template"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

const (
	maxTableRows = 100
	// Equal counts almost always mean equal results; a retried failure is the
	// exception, and shows after this long.
	unchangedLife = 30 * time.Second
)

// sweepResults is a sweep's results at one moment. It is not modified once read.
type sweepResults struct {
	read         time.Time
	done, failed int
	summary      *summary.Sweep
	grids        []gridView
	notes        []string
	// logCount counts the done cells that printed something, and logs has a few of them.
	logCount int
	logs     []logView
	listed   map[[2]string]bool
	// tuning names the cells of tuning, which have no place in the summary.
	tuning map[task.ID]string
}

type gridView struct {
	Title    string
	Alerts   []string
	Tiles    tileMap
	Tables   []template.HTML
	Failures []failureView
}

type failureView struct {
	summary.Failure
	Cell string
}

type runningView struct {
	ID           task.ID
	Cell, Worker string
	Since        time.Time
}

func (d *dashboard) readResults(ctx context.Context, status *store.SweepStatus, stale *sweepResults) (*sweepResults, error) {
	if stale != nil && stale.done == status.Done && stale.failed == status.Failed && time.Since(stale.read) < unchangedLife {
		return stale, nil
	}
	results := &sweepResults{read: time.Now(), done: status.Done, failed: status.Failed, listed: map[[2]string]bool{}, tuning: map[task.ID]string{}, summary: summary.New(status.Sweep, catalog.ForSweep(status.Sweep).Systems...)}
	for record, err := range d.store.Records(ctx, status.Sweep) {
		if err != nil {
			return nil, err
		}
		results.summary.Add(record.ID, &record.Result)
		if record.IsTuning() {
			results.tuning[record.ID] = "a candidate for " + record.Label
		}
		results.noteLog(record)
	}
	// With no metric asked for, the document has a section for every grid.
	document := (&report.Report{Summary: results.summary}).Document(report.Print, nil)
	results.notes = document.Notes
	for g, section := range document.Sections {
		grid := results.summary.Grids[g]
		view := gridView{Title: section.Title, Alerts: section.Alerts}
		for _, t := range section.Tables {
			var markup strings.Builder
			if err := shortened(t).WriteHTML(&markup); err != nil {
				return nil, err
			}
			view.Tables = append(view.Tables, template.HTML(markup.String()))
		}
		for _, failure := range grid.Failures() {
			view.Failures = append(view.Failures, failureView{failure, report.CellName(grid, failure.Position)})
		}
		results.grids = append(results.grids, view)
	}
	return results, nil
}

func shortened(t table.Table) *table.Table {
	room := maxTableRows
	for g, group := range t.Groups {
		if len(group) > room {
			t.Groups = append(t.Groups[:g:g], group[:room])
			t.Notes = append(t.Notes, fmt.Sprintf("These are the first %d rows; dsweep report gives all.", maxTableRows))
			break
		}
		room -= len(group)
	}
	return &t
}

// withRunning adds what changes faster than results do.
func (r *sweepResults) withRunning(running []store.RunningCell) ([]gridView, []runningView) {
	positions := make([][]summary.Position, len(r.grids))
	var current []runningView
	for _, cell := range running {
		name := r.tuning[cell.ID]
		r.summary.Locate(cell.ID, func(g int, at summary.Position) {
			positions[g] = append(positions[g], at)
			name = r.summary.Grids[g].Name + ": " + report.CellName(r.summary.Grids[g], at)
		})
		if name != "" && len(current) < maxTableRows {
			current = append(current, runningView{cell.ID, name, cell.Worker, cell.Since})
		}
	}
	grids := make([]gridView, len(r.grids))
	for g, grid := range r.grids {
		grid.Tiles = tilesOf(r.summary.Grids[g], positions[g])
		grids[g] = grid
	}
	return grids, current
}
