package dashboard

import (
	"bytes"
	"context"
	"html/template"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page.html").Funcs(template.FuncMap{
		"text":  plain.Line,
		"lines": func(text string) []string { return strings.Split(strings.TrimRight(text, "\n"), "\n") },
		"join":  strings.Join,
		"since": func(t time.Time) string { return roughly(time.Since(t).Seconds()) },
		"eta":   roughly,
		"bar":   func(s store.SweepStatus) []segment { return segments(s.Done, s.Failed, s.Running, s.Total) },
	}).ParseFS(assets, "assets/page.html"))
})

// roughly drops the seconds from ten minutes on.
func roughly(seconds float64) string {
	duration := time.Duration(max(0, min(seconds, 1e9)) * float64(time.Second))
	if duration < 10*time.Minute {
		return duration.Round(time.Second).String()
	}
	return strings.TrimSuffix(duration.Round(time.Minute).String(), "0s")
}

type page struct {
	*store.Status
	// Shown is the sweep whose grids follow, and nil if there is none.
	Shown *store.SweepStatus
	Grids []gridView
	Notes []string
	// Logs has the output of a few of the LogCount finished cells that have any.
	Logs     []logView
	LogCount int
	// Current lists some of the shown sweep's running cells.
	Current []runningView
}

func (d *dashboard) currentStatus(ctx context.Context) (*store.Status, error) {
	return d.status.get(ctx, func(ctx context.Context, _ *store.Status) (*store.Status, error) { return d.store.Status(ctx) })
}

func (d *dashboard) servePage(w http.ResponseWriter, r *http.Request) {
	status, err := d.currentStatus(r.Context())
	if err != nil {
		unavailable(w, err)
		return
	}
	id := r.URL.Query().Get("sweep")
	view := page{Status: status, Shown: pick(status.Sweeps, id)}
	if view.Shown != nil {
		results, err := d.sweeps.of(view.Shown.ID).get(r.Context(), func(ctx context.Context, stale *sweepResults) (*sweepResults, error) {
			return d.readResults(ctx, view.Shown, stale)
		})
		if err != nil {
			unavailable(w, err)
			return
		}
		view.Grids, view.Current = results.withRunning(status.Running)
		view.Notes, view.Logs, view.LogCount = results.notes, results.logs, results.logCount
	} else if id != "" {
		http.Error(w, "The store has no such sweep.", http.StatusNotFound)
		return
	}
	var content bytes.Buffer
	if err := pageTemplate().Execute(&content, view); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = content.WriteTo(w)
}

// pick finds the sweep with this ID or, given none, the one submitted last.
func pick(sweeps []store.SweepStatus, id string) *store.SweepStatus {
	if id == "" && len(sweeps) > 0 {
		id = slices.MaxFunc(sweeps, func(a, b store.SweepStatus) int { return a.Submitted.Compare(b.Submitted) }).ID
	}
	if i := slices.IndexFunc(sweeps, func(s store.SweepStatus) bool { return s.ID == id }); i >= 0 {
		return &sweeps[i]
	}
	return nil
}
