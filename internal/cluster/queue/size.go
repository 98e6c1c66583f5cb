package queue

import (
	"encoding/json"

	"github.com/dsweep/dsweep/task"
)

// CellBytes bounds the size of a cell of each column in a message.
func CellBytes(grid *task.Grid) []int {
	size := func(value any) int {
		encoded, _ := json.Marshal(value)
		return len(encoded)
	}
	const envelope = 512
	point := envelope + size(grid.Fixed)
	for _, axis := range grid.Axes {
		longest := 0
		for _, value := range axis.Values {
			longest = max(longest, size(value))
		}
		point += size(axis.Name) + longest
	}
	sizes := make([]int, len(grid.Columns))
	for c, column := range grid.Columns {
		if column.Tuning == nil {
			sizes[c] = point + size(column)
			continue
		}
		for _, candidate := range column.Tuning.Candidates {
			sizes[c] = max(sizes[c], point+size(candidate.Column)+size(column.Needs))
		}
	}
	return sizes
}
