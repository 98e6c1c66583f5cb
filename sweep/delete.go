package sweep

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

type (
	// Forgetting counts the Done and Failed results that Forget would delete, the Running
	// cells that it would stop, and the results Shared with each other sweep.
	Forgetting = store.Forgetting
	// Pruning counts the Results, by method and system, the DataSets and the Checkpoints
	// that Prune would delete, and names the sweeps that are Kept.
	Pruning = store.Pruning
)

// ForgetOptions configures Forget. The zero value forgets all of a spec's results.
type ForgetOptions struct {
	// Stale keeps the results that came from the scripts as they are now. It needs a spec
	// that was loaded WithExec.
	Stale bool
	// Confirm, unless nil, is shown what would go. Its error stops Forget, with no change.
	Confirm func(*Forgetting) error
}

// Forget deletes a spec's results, so that they run again when it is next run or
// submitted. A sweep that is active starts on them at once.
func (c *Client) Forget(ctx context.Context, spec *Spec, options ForgetOptions) (*Forgetting, error) {
	var chosen func(task.Record) bool
	if options.Stale {
		hashes := spec.ScriptHashes()
		if len(hashes) == 0 {
			return nil, invalid.Setting("Stale", "needs the commands of the external methods, to compare their scripts")
		}
		chosen = func(record task.Record) bool { return isStale(record, hashes) }
	}
	st, err := c.writer(ctx)
	if err != nil {
		return nil, err
	}
	cells, err := withEveryCandidate(ctx, st, spec.Sweep)
	if err != nil {
		return nil, err
	}
	found, err := st.PlanForgetting(ctx, cells, chosen)
	if err == nil && options.Confirm != nil {
		err = options.Confirm(found)
	}
	if err != nil {
		return nil, err
	}
	return found, st.Forget(ctx, found)
}

// PruneOptions configures Prune. The zero value works.
type PruneOptions struct {
	// Keep holds further specs whose results stay.
	Keep []*Spec
	// Confirm, unless nil, is shown what would go. Its error stops Prune, with no change.
	Confirm func(*Pruning) error
}

// Prune deletes the results, data sets and checkpoints that none of the sweeps in Status
// uses, and shrinks the store's files.
func (c *Client) Prune(ctx context.Context, options PruneOptions) (*Pruning, error) {
	st, err := c.writer(ctx)
	if err != nil {
		return nil, err
	}
	var keep []*task.Sweep
	for _, spec := range options.Keep {
		resolved, err := resolve(ctx, st, spec.Sweep)
		if err != nil {
			return nil, err
		}
		keep = append(keep, resolved)
	}
	found, err := st.PlanPruning(ctx, keep...)
	if err == nil && options.Confirm != nil {
		err = options.Confirm(found)
	}
	if err != nil {
		return nil, err
	}
	return found, st.Prune(ctx, found)
}
