// Package plan prices a sweep, so that the store and the coordinator need know no
// method.
package plan

import (
	"fmt"
	"math"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// New estimates a sweep's costs. It refuses cells that no message could carry. The plan
// holds nothing that tuning has chosen, which follows from the results.
func New(sweep *task.Sweep, offered *catalog.Catalog) (*ledger.Plan, error) {
	plan := &ledger.Plan{Sweep: tuning.Unresolved(sweep)}
	for g := range plan.Sweep.Grids {
		grid := &plan.Sweep.Grids[g]
		for c, size := range queue.CellBytes(grid) {
			if size > queue.MaxBytes {
				return nil, fmt.Errorf("the parameters of %s take %d KiB, and a cell may have at most %d", grid.Columns[c].Label, size>>10, queue.MaxBytes>>10)
			}
		}
		plan.Costs = append(plan.Costs, estimate(grid, offered))
	}
	return plan, nil
}

// PriceCandidates gives each candidate of a sweep's tuned columns its estimates.
func PriceCandidates(sweep *task.Sweep, offered *catalog.Catalog) {
	for _, grid := range sweep.Grids {
		for _, column := range grid.Columns {
			if column.Tuning != nil {
				priceCandidates(grid, column.Tuning, offered)
			}
		}
	}
}

func priceCandidates(grid task.Grid, t *task.Tuning, offered *catalog.Catalog) {
	for c := range t.Candidates {
		grid.Columns = []task.Column{t.Candidates[c].Column}
		costs, seconds := estimate(&grid, offered), make([]float64, grid.Points())
		for p := range seconds {
			if seconds[p] = costs.Of(p, 0); seconds[p] > 0 {
				t.Candidates[c].Seconds = seconds
			}
		}
	}
}

func estimate(grid *task.Grid, offered *catalog.Catalog) (costs ledger.Costs) {
	system, unknownSystem := offered.System(grid.System)
	rows := map[task.Shape]int{}
	for p := range grid.Points() {
		var shape task.Shape
		if unknownSystem == nil && system.Shape != nil {
			shape, _ = system.Shape(grid.Point(p))
		}
		row, seen := rows[shape]
		if !seen {
			row = len(rows)
			rows[shape] = row
			costs.Seconds = append(costs.Seconds, estimateColumns(grid.Columns, shape, offered))
		}
		costs.Rows = append(costs.Rows, row)
	}
	return costs
}

func estimateColumns(columns []task.Column, shape task.Shape, offered *catalog.Catalog) []float64 {
	seconds := make([]float64, len(columns))
	for c, column := range columns {
		if column.External || column.Tuning != nil || shape.Length == 0 {
			continue
		}
		if method, err := offered.Method(column.Method); err == nil && method.Describe().Cost != nil {
			if cost := method.Describe().Cost(column.Task, shape, param.RestoreLegacy(method.Describe().Params, column.Params)).Seconds; cost > 0 && !math.IsInf(cost, 0) {
				seconds[c] = cost
			}
		}
	}
	return seconds
}
