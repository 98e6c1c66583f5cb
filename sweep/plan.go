package sweep

import (
	"context"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// Plan is what running a spec would do, as `dsweep plan --json` prints it. Its totals
// count a cell that grids share once.
type Plan struct {
	Name string `json:"name"`
	Counts
	// Seconds is the methods' own estimate for the missing cells on one core, and
	// Unestimated counts those whose method gives none.
	Seconds     float64 `json:"estimated_seconds"`
	Unestimated int     `json:"unestimated"`
	// Stale counts the results that came from other scripts than those on disk.
	Stale   int          `json:"stale"`
	Columns []PlanColumn `json:"columns"`
}

// PlanColumn counts the cells of one column.
type PlanColumn struct {
	Grid  string `json:"grid"`
	Label string `json:"label"`
	Counts
	Stale int `json:"stale"`
	// Replaced counts, by the reason for a correction, the cells that will run although
	// they have a result from before it.
	Replaced map[string]int `json:"replaced,omitempty"`
}

// Plan compares a spec with the store, and changes nothing.
func (c *Client) Plan(ctx context.Context, spec *Spec) (*Plan, error) {
	submission, err := spec.submission()
	if err != nil {
		return nil, err
	}
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	resolved, err := submission.Plan.Resolve(st.Results(ctx))
	if err != nil {
		return nil, err
	}
	state, err := st.StateOf(ctx, withEarlierVersions(resolved.Sweep))
	if err != nil {
		return nil, err
	}
	// Only a limit in the spec is known here.
	outgrown, err := st.Outgrown(ctx, resolved.Sweep, state, task.Needs{Time: 1, Memory: 1})
	if err != nil {
		return nil, err
	}
	for _, id := range outgrown {
		delete(state.Stored, id)
	}
	stale, err := c.findStale(ctx, spec)
	if err != nil {
		return nil, err
	}
	p := &Plan{Name: resolved.Sweep.Name, Stale: len(stale)}
	for g := range resolved.Sweep.Grids {
		if grid := &resolved.Sweep.Grids[g]; grid.Round == nil {
			p.Columns = append(p.Columns, planColumns(grid, state, stale)...)
		}
	}
	p.planTuning(resolved.Sweep, state, stale)
	for place := range ledger.Distinct(resolved.Sweep) {
		pending := p.Pending
		if p.Add(state, place.ID); p.Pending == pending {
			continue
		}
		seconds := resolved.Costs[place.Grid].Of(place.Point, place.Column)
		if p.Seconds += seconds; seconds == 0 {
			p.Unestimated++
		}
	}
	return p, nil
}

// withEarlierVersions lists a sweep's cells, and those that they replace.
func withEarlierVersions(sweep *task.Sweep) (ids []task.ID) {
	for _, grid := range sweep.Grids {
		for entry := range grid.Entries() {
			ids = append(ids, entry.ID)
			for _, earlier := range grid.Columns[entry.Column].At(entry.Point).Replaces {
				ids = append(ids, earlierID(entry.Cell, earlier))
			}
		}
	}
	return ids
}

func earlierID(cell task.Cell, earlier task.Replaced) task.ID {
	cell.MethodVersion, cell.SystemVersion = earlier.MethodVersion, earlier.SystemVersion
	return cell.ID()
}

func planColumns(grid *task.Grid, state *ledger.State, stale map[task.ID]bool) []PlanColumn {
	columns := make([]PlanColumn, len(grid.Columns))
	for c, column := range grid.Columns {
		columns[c] = PlanColumn{Grid: grid.Name, Label: column.Label, Replaced: map[string]int{}}
	}
	for entry := range grid.Entries() {
		columns[entry.Column].Add(state, entry.ID)
		if stale[entry.ID] {
			columns[entry.Column].Stale++
		}
		if state.Status(entry.ID) != task.Pending {
			continue
		}
		for _, earlier := range grid.Columns[entry.Column].At(entry.Point).Replaces {
			if state.Status(earlierID(entry.Cell, earlier)) != task.Pending {
				columns[entry.Column].Replaced[earlier.Reason]++
				break
			}
		}
	}
	return columns
}
