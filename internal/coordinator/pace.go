package coordinator

import (
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

const (
	// memory is the weight that earlier batches keep when another is measured.
	memory = 0.8
	// overhead is about what any cell costs beyond its method, in seconds.
	overhead = 1e-3
)

// paces corrects each route's estimated costs by the slot time that its cells took.
type paces map[ledger.Route]pace

type pace struct{ took, estimated float64 }

// ratio returns seconds of slot time per estimated second.
func (p paces) ratio(route ledger.Route) (ratio float64, measured bool) {
	if pace, measured := p[route]; measured {
		return pace.took / pace.estimated, true
	}
	return 1, false
}

// observe shares a batch's time among its routes as their paces would have it.
func (p paces) observe(costs map[ledger.Route]float64, seconds float64) {
	// A leader that was busy sees a claim and its commit at once.
	seconds = max(seconds, overhead)
	expected := 0.0
	for route, cost := range costs {
		ratio, _ := p.ratio(route)
		expected += ratio * cost
	}
	for route, cost := range costs {
		ratio, _ := p.ratio(route)
		p[route] = pace{took: memory*p[route].took + seconds*ratio*cost/expected, estimated: memory*p[route].estimated + cost}
	}
}

// eta returns the seconds that a backlog needs on its present slots, or zero when
// there is no telling.
func (t *term) eta(b *backlog, slots int) float64 {
	work := 0.0
	for _, l := range b.lanes {
		ratio, measured := t.paces.ratio(l.route)
		if l.count > 0 && !measured {
			if l.guessed {
				return 0
			}
			work += overhead * float64(l.count)
		}
		work += ratio * l.cost
	}
	for _, shift := range t.shifts {
		expected := 0.0
		for id := range shift.cells {
			if index, wanted := b.pending[id]; wanted {
				ratio, _ := t.paces.ratio(b.laneOf(b.cells[index]).route)
				expected += ratio * b.cost(b.cells[index])
			}
		}
		work -= min(expected, time.Since(shift.began).Seconds())
	}
	if slots == 0 {
		return 0
	}
	return max(work/float64(slots), 1)
}
