package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// Submission is a sweep with what it needs to run.
type Submission struct {
	Plan *ledger.Plan
	// Data maps content hashes to data sets.
	Data map[string][]byte
	// MaxCrashes is the number of crashes that fails a cell.
	MaxCrashes int
	// Narrowed is as in ledger.Sweep.
	Narrowed bool
}

// Submit makes a sweep active. Submitting it again is harmless, and replaces any
// data set that was lost or damaged. It takes the place of the ended sweeps of its name that it
// supersedes.
func (s *Store) Submit(ctx context.Context, submission Submission) (ledger.Sweep, error) {
	sweep := ledger.Sweep{
		Name: submission.Plan.Sweep.Name, State: ledger.Active, Submitted: time.Now().UTC(),
		MaxCrashes: submission.MaxCrashes, Narrowed: submission.Narrowed, Data: slices.Sorted(maps.Keys(submission.Data)),
	}
	for _, hash := range sweep.Data {
		if s.Embedded() {
			s.data.Store(hash, submission.Data[hash])
		}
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
	if submission.Plan, err = submission.Plan.Resolve(s.Results(ctx)); err != nil {
		return sweep, err
	}
	for _, earlier := range state.Sweeps {
		if earlier.Name == sweep.Name && earlier.ID != sweep.ID && earlier.State != ledger.Active && s.supersedes(ctx, submission, earlier) {
			if err := s.Ledger().Forget(ctx, earlier); err != nil {
				return sweep, err
			}
		}
	}
	return sweep, nil
}

// supersedes reports whether a submission is a new version of an earlier sweep's spec, or
// has all its cells. Running a part of a spec thus never exposes the rest to Prune.
func (s *Store) supersedes(ctx context.Context, submission Submission, earlier ledger.Sweep) bool {
	if !submission.Narrowed && !earlier.Narrowed {
		return true
	}
	plan, err := s.Plan(ctx, earlier)
	if err != nil {
		return false
	}
	lacking := map[task.ID]bool{}
	for place := range ledger.Distinct(plan.Sweep) {
		lacking[place.ID] = true
	}
	for place := range ledger.Distinct(submission.Plan.Sweep) {
		delete(lacking, place.ID)
	}
	return len(lacking) == 0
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
		if err := s.setState(ctx, sweep, ledger.Stopped); err != nil {
			return stopped, err
		}
		stopped = append(stopped, sweep)
	}
	return stopped, nil
}

// setState passes over a sweep that another submit has replaced meanwhile.
func (s *Store) setState(ctx context.Context, sweep ledger.Sweep, state string) error {
	if _, err := s.Ledger().SetState(ctx, sweep, state); !errors.Is(err, ledger.ErrNoSweep) {
		return err
	}
	return nil
}

// Retry makes a sweep's failed cells pending, and counts them. Each finished sweep
// that has one of them becomes active again; a stopped one stays stopped.
func (s *Store) Retry(ctx context.Context, sweep *task.Sweep) (int, error) {
	state, err := s.State(ctx, sweep)
	if err != nil {
		return 0, err
	}
	var failed []task.ID
	for place := range ledger.Distinct(sweep) {
		if state.Status(place.ID) == task.Failed {
			failed = append(failed, place.ID)
		}
	}
	return s.ClearFailures(ctx, failed, ledger.Active)
}

// ClearFailures makes failed cells pending, and counts them. Each finished sweep that has
// one of them is stopped first, so that it is never falsely finished, and then put in a state.
func (s *Store) ClearFailures(ctx context.Context, failed []task.ID, then string) (cleared int, err error) {
	if len(failed) == 0 {
		return 0, nil
	}
	affected, err := s.sweepsWith(ctx, failed)
	if err != nil {
		return 0, err
	}
	for _, sweep := range affected {
		if sweep.State == ledger.Finished {
			if err := s.setState(ctx, sweep, ledger.Stopped); err != nil {
				return 0, err
			}
		}
	}
	if cleared, err = s.Ledger().ClearFailures(ctx, failed); err != nil {
		return cleared, err
	}
	for _, sweep := range affected {
		// An active sweep is rewritten too: a leader that has not yet seen the failures go
		// can then no longer mark it as finished.
		if sweep.State == ledger.Finished {
			sweep.State = then
		}
		if err := s.setState(ctx, sweep, sweep.State); err != nil {
			return cleared, err
		}
	}
	return cleared, nil
}

// sweepsWith lists the sweeps that have any of some cells.
func (s *Store) sweepsWith(ctx context.Context, ids []task.ID) (found []ledger.Sweep, err error) {
	wanted := map[task.ID]bool{}
	for _, id := range ids {
		wanted[id] = true
	}
	sweeps, err := s.Sweeps(ctx)
	for _, sweep := range sweeps {
		plan, err := s.Plan(ctx, sweep)
		if errors.Is(err, ledger.ErrNoSweep) {
			continue
		}
		if err != nil {
			return nil, err
		}
		for place := range ledger.Distinct(plan.Sweep) {
			if wanted[place.ID] {
				found = append(found, sweep)
				break
			}
		}
	}
	return found, err
}
