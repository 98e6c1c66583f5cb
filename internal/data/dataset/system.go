package dataset

import (
	"context"
	"fmt"
	"io"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// A cell on a user's data has this system, and the data's hash as its one parameter.
const (
	SystemName    = "data"
	SystemVersion = "1"
	PointKey      = "data"
)

// System returns data files as a source of trials like any other. shapes gives the
// training shape of the files that are known, by hash, and fetch opens a file's blob.
func System(tasks []task.Kind, shapes map[string]task.Shape, fetch func(ctx context.Context, hash string) (io.ReadCloser, error)) system.System {
	return system.System{
		Name: SystemName, Version: SystemVersion, Summary: "a recorded series", Recorded: true,
		Params: []task.Param{{Name: PointKey, Doc: "hash of the series", Default: ""}},
		Tasks:  tasks,
		Shape:  func(point task.Params) (task.Shape, error) { return shapes[point.String(PointKey)], nil },
		Simulate: func(ctx context.Context, point task.Params, _ uint64) (*system.Trial, error) {
			hash := point.String(PointKey)
			content, err := fetch(ctx, hash)
			if err != nil {
				return nil, fmt.Errorf("fetching the data set %s: %w", hash, err)
			}
			defer content.Close()
			return ReadTrial(content, hash)
		},
	}
}
