package store

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/task"
)

// Results returns what tuning reads the store with.
func (s *Store) Results(ctx context.Context) tuning.Reader {
	return func(grid *task.Grid) (map[task.ID]task.Result, error) {
		results := map[task.ID]task.Result{}
		for record, err := range s.Records(ctx, &task.Sweep{Grids: []task.Grid{*grid}}) {
			if err != nil {
				return nil, err
			}
			results[record.ID] = record.Result
		}
		return results, nil
	}
}
