package sweep

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

// Status is a snapshot of a store's sweeps, workers and running cells, with the fields
// that `dsweep status --json` prints.
type Status = store.Status

// Status describes the sweeps that a name picks, or all of them when it is empty. Here
// and in Cancel and Submitted, a name may also be a sweep's ID, or a spec that has the name.
func (c *Client) Status(ctx context.Context, name string) (*Status, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	var only []string
	if name != "" {
		sweeps, err := findSweeps(ctx, st, name)
		if err != nil {
			return nil, err
		}
		for _, sweep := range sweeps {
			only = append(only, sweep.ID)
		}
	}
	return st.Status(ctx, only...)
}

// Cancel stops the active sweeps that a name picks, or all of them when it is empty,
// and returns their names by ID. Their results stay, and their running cells end within
// seconds, unless another sweep wants them too.
func (c *Client) Cancel(ctx context.Context, name string) (map[string]string, error) {
	st, err := c.writer(ctx)
	if err != nil {
		return nil, err
	}
	sweeps, err := findSweeps(ctx, st, name)
	if err != nil {
		return nil, err
	}
	stopped, err := st.Stop(ctx, sweeps)
	names := map[string]string{}
	for _, sweep := range stopped {
		names[sweep.ID] = sweep.Name
	}
	return names, err
}

// Submitted returns the grids of the sweeps that a name picks, as they were submitted.
func (c *Client) Submitted(ctx context.Context, name string) (*Spec, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	sweeps, err := findSweeps(ctx, st, name)
	if err != nil {
		return nil, err
	}
	joined := &task.Sweep{Name: name}
	for _, sweep := range sweeps {
		plan, err := st.Plan(ctx, sweep)
		if err != nil {
			return nil, err
		}
		joined.Grids = append(joined.Grids, tuning.Unresolved(plan.Sweep).Grids...)
	}
	return &Spec{Sweep: joined, Attempts: defaultAttempts}, nil
}

// Retry makes a spec's failed cells pending again, and counts them. A cluster starts on
// them at once.
func (c *Client) Retry(ctx context.Context, spec *Spec) (int, error) {
	st, err := c.writer(ctx)
	if err != nil {
		return 0, err
	}
	cells, err := withEveryCandidate(ctx, st, spec.Sweep)
	if err != nil {
		return 0, err
	}
	return st.Retry(ctx, cells)
}

func findSweeps(ctx context.Context, st *store.Store, name string) ([]ledger.Sweep, error) {
	sweeps, err := st.Sweeps(ctx)
	if err != nil || name == "" {
		return sweeps, err
	}
	var names []string
	for _, sweep := range sweeps {
		names = append(names, sweep.Name)
	}
	if spec.Exists(name) && !slices.Contains(names, name) {
		anyName := func(string, bool) bool { return true }
		loaded, err := spec.Load(name, spec.Options{Catalog: catalog.Default(), Externals: anyName, ExternalSystems: anyName})
		if err != nil {
			return nil, invalid.Input(err)
		}
		name = loaded.Sweep.Name
	}
	sweeps = slices.DeleteFunc(sweeps, func(sweep ledger.Sweep) bool { return sweep.ID != name && sweep.Name != name })
	if len(sweeps) == 0 {
		slices.Sort(names)
		return nil, invalid.Input(plain.Unknown("sweep", name, slices.Compact(names)))
	}
	return sweeps, nil
}

// Logs writes the output of the cell whose ID is, or starts with, id, whether it is running
// or finished, and returns its status. With follow, it goes on until the cell has a result.
func (c *Client) Logs(ctx context.Context, id string, out io.Writer, follow bool) (task.Status, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return "", err
	}
	status, err := st.Logs(ctx, id, out, follow)
	if errors.Is(err, store.ErrNoSuchCell) {
		err = invalid.Input(err)
	}
	return status, err
}
