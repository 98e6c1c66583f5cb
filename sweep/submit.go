package sweep

import (
	"context"
	"iter"
	"log/slog"
	"slices"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

type (
	// Counts divides cells into Done, Failed, Running and Pending, which add up to Total.
	Counts = store.Counts
	// Progress is a sweep's Total, Done and Failed cells, and its ETASeconds if known.
	Progress = ledger.Progress
)

// Submission is a sweep as it stood when it was submitted.
type Submission struct {
	ID string
	Counts
	// Workers counts those that were connected.
	Workers int
	// Warnings say why some cells cannot start yet.
	Warnings []string

	sweep ledger.Sweep
}

// Submit makes a sweep active. Cells that the store has, or that another sweep is
// running, are not run again, so submitting twice is harmless.
func (c *Client) Submit(ctx context.Context, spec *Spec) (*Submission, error) {
	submission, err := spec.submission()
	if err != nil {
		return nil, err
	}
	st, err := c.writer(ctx)
	if err != nil {
		return nil, err
	}
	state, err := st.State(ctx)
	if err != nil {
		return nil, err
	}
	sweep, err := st.Submit(ctx, submission)
	if err != nil {
		return nil, err
	}
	s := &Submission{ID: sweep.ID, Workers: len(state.Workers), sweep: sweep}
	for place := range ledger.Distinct(spec.Sweep) {
		s.Add(state, place.ID)
	}
	for route, reason := range unserved(spec.Sweep, state, state.Workers) {
		// With no worker at all, only a name that may be a slip is worth a word.
		if (len(state.Workers) > 0 || route.External) && !slices.Contains(s.Warnings, reason) {
			s.Warnings = append(s.Warnings, reason)
		}
	}
	if state.Leader == "" {
		s.Warnings = append(s.Warnings, "no coordinator is running")
	}
	return s, nil
}

// unserved yields each route that has pending cells and none of the workers, with the reason.
func unserved(sweep *task.Sweep, state *ledger.State, workers map[string]ledger.Worker) iter.Seq2[ledger.Route, string] {
	return func(yield func(ledger.Route, string) bool) {
		seen := map[[2]int]bool{}
		for place := range ledger.Distinct(sweep) {
			column := [2]int{place.Grid, place.Column}
			if _, running := state.Claims[place.ID]; seen[column] || running || state.Status(place.ID) != task.Pending {
				continue
			}
			seen[column] = true
			route := ledger.RouteOf(&sweep.Grids[place.Grid], place.Column)
			if reason := ledger.Unserved(workers, route); reason != "" && !yield(route, reason) {
				return
			}
		}
	}
}

// Observer is told how a sweep goes. Any field may be nil.
type Observer struct {
	// Progress is called several times a second.
	Progress func(Progress)
	// Failure is called once for each cell that fails.
	Failure func(task.Record)
	// Logger is told of outages.
	Logger *slog.Logger
}

// Wait returns nil once every cell of a submitted sweep is done or has failed. It waits
// out any outage. When ctx ends, the sweep goes on.
func (c *Client) Wait(ctx context.Context, submission *Submission, observer Observer) error {
	st, err := c.writer(ctx)
	if err != nil {
		return err
	}
	if st.Embedded() {
		return invalid.Errorf("nothing serves this directory, so waiting would never end: run the sweep, or start a coordinator")
	}
	return st.Follow(ctx, submission.sweep, store.Observer(observer))
}
