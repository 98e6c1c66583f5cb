package sweep

import (
	"cmp"
	"context"
	"iter"
	"log/slog"
	"slices"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/tuning"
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
	// Outgrown counts the failed cells that run again, because their limit has been raised.
	Outgrown int
	// Warnings say why some cells cannot start yet, or not on every worker.
	Warnings []string

	sweep ledger.Sweep
	grids *task.Sweep
}

// Submit makes a sweep active. Cells that the store has, or that another sweep is
// running, are not run again, so submitting twice is harmless.
func (c *Client) Submit(ctx context.Context, spec *Spec) (*Submission, error) {
	submission, err := spec.submission()
	if err = cmp.Or(err, spec.execError); err != nil {
		return nil, err
	}
	submission.Plan.Sweep = spec.pinned()
	st, err := c.writer(ctx)
	if err != nil {
		return nil, err
	}
	cells, err := withEveryCandidate(ctx, st, submission.Plan.Sweep)
	if err != nil {
		return nil, err
	}
	state, err := st.State(ctx, cells)
	if err != nil {
		return nil, err
	}
	outgrown, err := clearOutgrown(ctx, st, cells, state, store.DefaultLimits(state.Workers))
	if err != nil {
		return nil, err
	}
	if cells, err = resolve(ctx, st, cells); err != nil {
		return nil, err
	}
	sweep, err := st.Submit(ctx, submission)
	if err != nil {
		return nil, err
	}
	s := &Submission{ID: sweep.ID, Workers: len(state.Workers), Outgrown: outgrown, sweep: sweep, grids: spec.Sweep}
	s.Total, s.Pending = tuning.Later(cells), tuning.Later(cells)
	for place := range ledger.Distinct(cells) {
		s.Add(state, place.ID)
	}
	for route, reason := range unserved(cells, state, state.Workers) {
		reason = "cells will wait, because " + reason
		// With no worker at all, only a name that may be a slip is worth a word.
		if (len(state.Workers) > 0 || route.External) && !slices.Contains(s.Warnings, reason) {
			s.Warnings = append(s.Warnings, reason)
		}
	}
	for _, route := range ledger.Routes(submission.Plan.Sweep) {
		if warning := store.DifferingCopies(state.Workers, route); warning != "" && !slices.Contains(s.Warnings, warning) {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	if state.Leader == "" {
		s.Warnings = append(s.Warnings, "cells will wait, because no coordinator is running")
	}
	return s, nil
}

// clearOutgrown makes the cells that failed at a lower limit pending, in state too.
func clearOutgrown(ctx context.Context, st *store.Store, sweep *task.Sweep, state *ledger.State, defaults task.Needs) (int, error) {
	outgrown, err := st.Outgrown(ctx, sweep, state, defaults)
	if err != nil {
		return 0, err
	}
	for _, id := range outgrown {
		delete(state.Stored, id)
	}
	return st.ClearFailures(ctx, outgrown, ledger.Stopped)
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
	// Logger is told of outages, and why cells wait when none has ended for 10 seconds.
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
	return st.Follow(ctx, submission.sweep, observer.labelling(submission.grids))
}

// labelling gives each failure the label of its column.
func (o Observer) labelling(sweep *task.Sweep) store.Observer {
	labelled := store.Observer(o)
	if o.Failure == nil {
		return labelled
	}
	var labels map[task.ID]string
	labelled.Failure = func(record task.Record) {
		if labels == nil {
			labels = map[task.ID]string{}
			for place := range ledger.Distinct(sweep) {
				labels[place.ID] = sweep.Grids[place.Grid].Columns[place.Column].Label
			}
		}
		record.Label = cmp.Or(labels[record.ID], tunedLabel(sweep, record.Cell))
		o.Failure(record)
	}
	return labelled
}
