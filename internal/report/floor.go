package report

import (
	"slices"

	"github.com/dsweep/dsweep/internal/report/summary"
)

// floorColumn stands for the noise floor among the methods of a table.
const floorColumn = -1

const floorNote = "The noise floor is the error that the noise alone causes, in the same trials. No method can expect to do better."

func (p gridReport) label(column int) string {
	if column == floorColumn {
		return "(noise floor)"
	}
	return p.Columns[column].Label
}

// floorMetrics names the floor of each of the block's metrics, unless they have none.
func (p gridReport) floorMetrics(b block) []string {
	if b.kind.Layout.Floor == "" || b.family != b.kind.Metrics[0] {
		return nil
	}
	return atHorizonsOf(p.Grid, b.kind.Layout.Floor, b.metrics)
}

// withFloor adds the noise floor after the methods, if the block's results have one.
func (p gridReport) withFloor(b block, rows [][]summary.Row) (_ block, _ [][]summary.Row, found bool) {
	extended := make([][]summary.Row, len(rows))
	for m, floor := range p.floorMetrics(b) {
		for i, floors := range p.shownRows(floor, b.columns) {
			// Every method of a trial has the same floor, so the fullest column knows most.
			fullest := slices.MaxFunc(floors.Estimates, func(a, b summary.Estimate) int { return a.N - b.N })
			if fullest.Gaps { // An average over fewer points could exceed the methods'.
				fullest = summary.Estimate{}
			}
			found = found || fullest.N > 0
			fullest.Column, fullest.Failed = floorColumn, 0
			row := rows[m][i]
			row.Estimates = append(slices.Clip(row.Estimates), fullest)
			extended[m] = append(extended[m], row)
		}
	}
	if !found {
		return b, rows, false
	}
	b.columns = append(slices.Clip(b.columns), floorColumn)
	return b, extended, true
}
