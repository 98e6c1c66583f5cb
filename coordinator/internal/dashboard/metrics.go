package dashboard

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// serveMetrics answers even when the store does not, and then says so.
func (d *dashboard) serveMetrics(w http.ResponseWriter, r *http.Request) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		vector := prometheus.NewGaugeVec(prometheus.GaugeOpts{Namespace: "dsweep", Name: name, Help: help}, labels)
		registry.MustRegister(vector)
		return vector
	}
	up := gauge("store_up", "Whether the store answers.").WithLabelValues()
	if status, err := d.currentStatus(r.Context()); err == nil {
		up.Set(1)
		measure(status, gauge)
	}
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
}

func measure(status *store.Status, gauge func(name, help string, labels ...string) *prometheus.GaugeVec) {
	leader := gauge("coordinator_up", "Whether a coordinator leads.").WithLabelValues()
	if status.Coordinator != "" {
		leader.Set(1)
	}
	gauge("workers", "Workers that hold a lease.").WithLabelValues().Set(float64(len(status.Workers)))
	slots := gauge("slots", "Slots of all workers.").WithLabelValues()
	busy := gauge("slots_busy", "Slots that are running a cell.").WithLabelValues()
	for _, worker := range status.Workers {
		slots.Add(float64(worker.Slots))
		busy.Add(float64(worker.Busy))
	}
	cells := gauge("cells", "Cells of a sweep, by state.", "sweep", "id", "state")
	eta := gauge("eta_seconds", "Estimated time until a sweep is finished; absent while unknown.", "sweep", "id")
	for _, sweep := range status.Sweeps {
		name := plain.Line(sweep.Name)
		for state, count := range map[string]int{"done": sweep.Done, "failed": sweep.Failed, "running": sweep.Running, "pending": sweep.Pending} {
			cells.WithLabelValues(name, sweep.ID, state).Set(float64(count))
		}
		if sweep.ETASeconds > 0 {
			eta.WithLabelValues(name, sweep.ID).Set(sweep.ETASeconds)
		}
	}
}
