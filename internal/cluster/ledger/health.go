package ledger

import "github.com/dsweep/dsweep/task"

const (
	// SuspectAfter is how many cells in a row must fail on a worker before it is suspected.
	SuspectAfter = 3
	// blamedAfter is how many of them must then succeed elsewhere to prove it at fault.
	blamedAfter = 2
)

// Streak is a worker's report that a method only fails there: it has never succeeded, or
// not in its last SuspectAfter cells. What became of those cells says who is at fault.
type Streak struct {
	// Cells holds the first and the last few that failed, and Error the last cause.
	Cells []task.ID `json:"cells"`
	Error string    `json:"error"`
	// Probing asks for another cell after a while, in case the machine has been mended.
	Probing bool `json:"probing,omitempty"`
}

// Verdict is what the fate of a streak's cells says about its worker.
type Verdict struct {
	// Suspect means that enough of them have not failed elsewhere. The worker then gets no
	// more cells of the method while another worker can take them.
	Suspect bool
	// RanElsewhere counts those that another worker has finished.
	RanElsewhere int
}

// Judge looks up what became of a streak's cells.
func (s *State) Judge(streak Streak) (v Verdict) {
	open := 0
	for _, id := range streak.Cells {
		switch s.Status(id) {
		case task.Done:
			v.RanElsewhere++
		case task.Pending:
			open++
		}
	}
	v.Suspect = open+v.RanElsewhere >= SuspectAfter
	return v
}

// Blamed reports whether the worker is proven at fault. Its crashes are then never
// charged to a cell, and cells wait for a sound worker even if none is connected.
func (v Verdict) Blamed() bool {
	return v.RanElsewhere >= blamedAfter
}

// StreakFor returns the streak of a route's system or method, if either is failing.
func (w Worker) StreakFor(route Route) (Streak, bool) {
	if len(w.Failing) == 0 {
		return Streak{}, false
	}
	if streak, failing := w.Failing[SystemKey(route.System)]; failing {
		return streak, true
	}
	streak, failing := w.Failing[route.Method]
	return streak, failing
}
