package dashboard

import (
	"bytes"
	"errors"
	"net/http"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// maxListedLogs bounds the finished cells whose output the page lists.
const maxListedLogs = 20

// logView is the first finished cell of a column that printed some text.
type logView struct {
	ID         task.ID
	Cell, Text string
}

// noteLog lists a cell that printed something new for its column, such as a warning.
func (r *sweepResults) noteLog(record task.Record) {
	if record.Status != task.Done || record.Log == "" {
		return
	}
	r.logCount++
	if key := [2]string{record.Label, record.Log}; len(r.logs) < maxListedLogs && !r.listed[key] {
		view := logView{ID: record.ID, Cell: r.tuning[record.ID], Text: record.Log}
		r.summary.Locate(record.ID, func(g int, at summary.Position) { view.Cell = report.CellName(r.summary.Grids[g], at) })
		r.listed[key], r.logs = true, append(r.logs, view)
	}
}

// serveLogs answers with a cell's output as plain text.
func (d *dashboard) serveLogs(w http.ResponseWriter, r *http.Request) {
	var text bytes.Buffer
	status, err := d.store.Logs(r.Context(), r.PathValue("id"), &text, false)
	if errors.Is(err, store.ErrNoSuchCell) {
		http.Error(w, err.Error(), http.StatusNotFound)
		return
	} else if err != nil {
		unavailable(w, err)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if status == task.Pending {
		w.Header().Set("Refresh", "2")
	}
	_, _ = text.WriteTo(w)
}
