package worker

import (
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

const (
	// probeAfter is how long after its last failure a worker asks to try a method again,
	// or returns to the shared queue.
	probeAfter = time.Minute
	// keptCells bounds the cells that a streak lists.
	keptCells = 8
)

// health follows how each method fares on this worker, for the leader to route by.
type health struct {
	methods    map[string]*methodHealth
	lastFailed time.Time
}

type methodHealth struct {
	succeeded  bool
	streak     ledger.Streak
	lastFailed time.Time
}

func (m *methodHealth) failing() bool {
	return len(m.streak.Cells) >= ledger.SuspectAfter || len(m.streak.Cells) > 0 && !m.succeeded
}

func (h *health) of(method string) *methodHealth {
	if h.methods == nil {
		h.methods = map[string]*methodHealth{}
	}
	if h.methods[method] == nil {
		h.methods[method] = &methodHealth{}
	}
	return h.methods[method]
}

func (h *health) succeed(method string) {
	*h.of(method) = methodHealth{succeeded: true}
}

// fail reports whether the method now only fails here.
func (h *health) fail(method string, id task.ID, cause string) (failing bool) {
	m := h.of(method)
	if cells := slices.Clone(m.streak.Cells); !slices.Contains(cells, id) {
		if len(cells) == keptCells {
			// The first ones stay, as they are the likeliest to have run elsewhere by now.
			cells = slices.Delete(cells, keptCells/2, keptCells/2+1)
		}
		m.streak.Cells = append(cells, id)
	}
	m.streak.Error, m.lastFailed, h.lastFailed = cause, time.Now(), time.Now()
	return m.failing()
}

// streaks returns nil when no method is failing.
func (h *health) streaks() (streaks map[string]ledger.Streak) {
	for name, m := range h.methods {
		if m.failing() {
			if streaks == nil {
				streaks = map[string]ledger.Streak{}
			}
			m.streak.Probing = time.Since(m.lastFailed) > probeAfter
			streaks[name] = m.streak
		}
	}
	return streaks
}
