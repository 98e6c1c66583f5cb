package ledger

import (
	"context"
	"slices"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/task"
)

// Resolve returns a submitted plan as far as the results carry its tuning, with costs for
// the candidates and the winners. A plan without tuning is returned as it is.
func (p *Plan) Resolve(read tuning.Reader) (*Plan, error) {
	if !tuning.Used(p.Sweep) {
		return p, nil
	}
	sweep, err := tuning.Resolve(p.Sweep, read)
	if err != nil {
		return nil, err
	}
	resolved, rounds := &Plan{Sweep: sweep}, len(sweep.Grids)-len(p.Sweep.Grids)
	for g := range sweep.Grids {
		grid := &sweep.Grids[g]
		var costs Costs
		for point := range grid.Points() {
			row := make([]float64, len(grid.Columns))
			for c, column := range grid.Columns {
				if r := grid.Round; r != nil {
					if seconds := p.Sweep.Grids[r.Grid].Columns[r.Column].Tuning.Candidates[r.Candidates[c]].Seconds; seconds != nil {
						row[c] = seconds[r.FirstPoint+point]
					}
				} else if column.Tuning != nil {
					row[c] = tuning.Seconds(column.Tuning, point)
				} else {
					row[c] = p.Costs[g-rounds].Of(point, c)
				}
			}
			costs.Seconds, costs.Rows = append(costs.Seconds, row), append(costs.Rows, point)
		}
		resolved.Costs = append(resolved.Costs, costs)
	}
	return resolved, nil
}

// gridResults reads the results of a round of tuning.
func (l *Ledger) gridResults(ctx context.Context, grid *task.Grid) (map[task.ID]task.Result, error) {
	var ids []task.ID
	for entry := range grid.Entries() {
		ids = append(ids, entry.ID)
	}
	found := make(map[task.ID]task.Result, len(ids))
	for part := range slices.Chunk(ids, MaxCells) {
		results, err := l.Results(ctx, part)
		if err != nil {
			return nil, err
		}
		for i, result := range results {
			found[part[i]] = result
		}
	}
	return found, nil
}
