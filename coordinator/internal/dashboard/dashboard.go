// Package dashboard serves a read-only view of a store: a page that follows the
// sweeps, Prometheus metrics and a health route.
package dashboard

import (
	"context"
	"embed"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

const healthTimeout = 3 * time.Second

//go:embed assets
var assets embed.FS

type dashboard struct {
	store  *store.Store
	status cache[*store.Status]
	sweeps sweepCaches
}

// New returns the dashboard's routes. All but /healthz need the token, and an
// empty token admits nobody.
func New(st *store.Store, token string) http.Handler {
	d := &dashboard{store: st}
	private := http.NewServeMux()
	private.HandleFunc("GET /{$}", d.servePage)
	private.HandleFunc("GET /logs/{id}", d.serveLogs)
	private.HandleFunc("GET /metrics", d.serveMetrics)
	private.Handle("GET /assets/live.js", http.FileServerFS(assets))
	private.Handle("GET /assets/dashboard.css", http.FileServerFS(assets))
	private.HandleFunc("GET /assets/table.css", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/css; charset=utf-8")
		_, _ = io.WriteString(w, table.Style)
	})
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", d.serveHealth)
	routes.Handle("/", newGate(token, private))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy",
			"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}

// serveHealth is open to anyone, so it does one small read and tells no more
// than whether that worked.
func (d *dashboard) serveHealth(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), healthTimeout)
	defer cancel()
	if _, err := d.store.Find(ctx, task.ID{}.String()); err != nil && !errors.Is(err, store.ErrNoSuchCell) {
		http.Error(w, "the store does not answer", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

func unavailable(w http.ResponseWriter, err error) {
	http.Error(w, "cannot read the store: "+err.Error(), http.StatusServiceUnavailable)
}
