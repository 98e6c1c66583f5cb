package schedule

import "github.com/dsweep/dsweep/internal/cluster/ledger"

const (
	// decay is the weight that earlier batches keep when another is measured.
	decay = 0.8
	// overhead is about what any cell costs beyond its method, in seconds.
	overhead = 1e-3
)

// timings compares the time that each route's cells took with their estimates.
type timings map[ledger.Route]timing

// timing holds decaying sums of seconds.
type timing struct{ took, estimated float64 }

// slowdown returns seconds of slot time per estimated second.
func (t timings) slowdown(route ledger.Route) (ratio float64, measured bool) {
	if sums, measured := t[route]; measured {
		return sums.took / sums.estimated, true
	}
	return 1, false
}

// record takes the time of a finished batch. Only the total is known, so each route
// is charged in proportion to the time that it was expected to take.
func (t timings) record(costs map[ledger.Route]float64, seconds float64) {
	// A leader that was busy sees a claim and its commit at once.
	seconds = max(seconds, overhead)
	expected := 0.0
	for route, cost := range costs {
		ratio, _ := t.slowdown(route)
		expected += ratio * cost
	}
	for route, cost := range costs {
		ratio, _ := t.slowdown(route)
		t[route] = timing{took: decay*t[route].took + seconds*ratio*cost/expected, estimated: decay*t[route].estimated + cost}
	}
}

// eta returns the seconds that a backlog needs on its present slots, or zero when
// there is no telling.
func (s *Scheduler) eta(b *backlog, slots int) float64 {
	if slots == 0 {
		return 0
	}
	work := 0.0
	for _, q := range b.queues {
		ratio, measured := s.timings.slowdown(q.route)
		if q.count > 0 && !measured {
			if q.unestimated {
				return 0
			}
			work += overhead * float64(q.count)
		}
		work += ratio * q.cost
	}
	for _, batch := range s.running {
		expected := 0.0
		for id := range batch.cells {
			if index, wanted := b.pending[id]; wanted {
				ratio, _ := s.timings.slowdown(b.queueOf(b.cells[index]).route)
				expected += ratio * b.cost(b.cells[index])
			}
		}
		work -= min(expected, s.now().Sub(batch.began).Seconds())
	}
	return max(work/float64(slots), 1)
}
