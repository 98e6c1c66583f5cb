package store

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// Submission is a sweep with what it needs to run.
type Submission struct {
	Plan *ledger.Plan
	// Data maps content hashes to data sets.
	Data map[string][]byte
	// MaxCrashes is the number of crashes that fails a cell.
	MaxCrashes int
}

// Submit makes a sweep active. Submitting it again is harmless, and replaces any
// data set that was lost. The record of an ended sweep of the same name is dropped.
func (s *Store) Submit(ctx context.Context, submission Submission) (ledger.Sweep, error) {
	sweep := ledger.Sweep{
		Name: submission.Plan.Sweep.Name, State: ledger.Active, Submitted: time.Now().UTC(),
		MaxCrashes: submission.MaxCrashes, Data: slices.Sorted(maps.Keys(submission.Data)),
	}
	for _, hash := range sweep.Data {
		if _, err := s.upload(ctx, blob.DataName(hash), submission.Data[hash]); err != nil {
			return sweep, fmt.Errorf("storing a data set: %w", err)
		}
	}
	sweep, err := s.Ledger().Submit(ctx, sweep, submission.Plan)
	if err != nil {
		return sweep, err
	}
	state, err := s.Ledger().Overview(ctx)
	if err != nil {
		return sweep, err
	}
	for _, earlier := range state.Sweeps {
		if earlier.Name == sweep.Name && earlier.ID != sweep.ID && earlier.State != ledger.Active {
			if err := s.Ledger().Forget(ctx, earlier); err != nil {
				return sweep, err
			}
		}
	}
	return sweep, nil
}

func (s *Store) upload(ctx context.Context, name string, content []byte) (added bool, err error) {
	q, err := s.Queue()
	if err != nil {
		return false, err
	}
	if stored, err := q.Objects().Has(ctx, name); stored || err != nil {
		return false, err
	}
	err = q.Objects().Put(ctx, name, bytes.NewReader(content))
	return err == nil, err
}

// Sweeps lists the submitted sweeps, oldest first.
func (s *Store) Sweeps(ctx context.Context) ([]ledger.Sweep, error) {
	state, err := read(ctx, s, func(ctx context.Context, b *backend) (*ledger.State, error) { return b.ledger.Overview(ctx) })
	if state == nil {
		return nil, err
	}
	return state.SweepsInOrder(), nil
}

// Plan reads a sweep's plan.
func (s *Store) Plan(ctx context.Context, sweep ledger.Sweep) (*ledger.Plan, error) {
	return read(ctx, s, func(ctx context.Context, b *backend) (*ledger.Plan, error) { return b.ledger.Plan(ctx, sweep) })
}

// Stop stops those of the sweeps that are active, and returns them. Their results
// stay, and the leader ends the cells that no other sweep wants.
func (s *Store) Stop(ctx context.Context, sweeps []ledger.Sweep) (stopped []ledger.Sweep, err error) {
	for _, sweep := range sweeps {
		if sweep.State != ledger.Active {
			continue
		}
		if _, err := s.Ledger().SetState(ctx, sweep, ledger.Stopped); err != nil {
			return stopped, err
		}
		stopped = append(stopped, sweep)
	}
	return stopped, nil
}

// Retry makes a sweep's failed cells pending, and counts them. Each finished sweep
// that has one of them becomes active again; a stopped one stays stopped.
func (s *Store) Retry(ctx context.Context, sweep *task.Sweep) (int, error) {
	state, err := s.State(ctx)
	if err != nil {
		return 0, err
	}
	failed := map[task.ID]bool{}
	for place := range ledger.Distinct(sweep) {
		if state.Status(place.ID) == task.Failed {
			failed[place.ID] = true
		}
	}
	cleared, err := s.Ledger().ClearFailures(ctx, slices.Collect(maps.Keys(failed)))
	if err != nil || cleared == 0 {
		return cleared, err
	}
	sweeps, err := s.Sweeps(ctx)
	if err != nil {
		return cleared, err
	}
	for _, other := range sweeps {
		if err := s.reactivate(ctx, other, failed); err != nil {
			return cleared, err
		}
	}
	return cleared, nil
}

// reactivate rewrites an active sweep too: a leader that has not yet seen the
// failures go can then no longer mark it as finished.
func (s *Store) reactivate(ctx context.Context, sweep ledger.Sweep, cleared map[task.ID]bool) error {
	if sweep.State == ledger.Stopped {
		return nil
	}
	plan, err := s.Ledger().Plan(ctx, sweep)
	if err != nil {
		return err
	}
	for place := range ledger.Distinct(plan.Sweep) {
		if cleared[place.ID] {
			_, err := s.Ledger().SetState(ctx, sweep, ledger.Active)
			return err
		}
	}
	return nil
}

// MissingData reports whether one of a sweep's data sets has gone from the object
// store, as after NATS was wiped.
func MissingData(ctx context.Context, q *queue.Queue, sweep ledger.Sweep) (bool, error) {
	for _, hash := range sweep.Data {
		if stored, err := q.Objects().Has(ctx, blob.DataName(hash)); !stored {
			return err == nil, err
		}
	}
	return false, nil
}
