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

// File is what a spec knows of a data file.
type File struct {
	// Shape is that of the training part.
	Shape task.Shape
	// Reference holds the true eigenvalues, if the spec gives any.
	Reference [][2]float64
}

// FilesOf returns the references that a sweep's data files carry.
func FilesOf(sweep *task.Sweep) map[string]File {
	files := map[string]File{}
	for _, grid := range sweep.Grids {
		for _, axis := range grid.Axes {
			for hash, reference := range axis.References {
				files[hash] = File{Reference: reference}
			}
		}
	}
	return files
}

// System returns data files as a source of trials like any other. files holds
// those that are known, by hash, and fetch opens a file's blob.
func System(tasks []task.Kind, files map[string]File, fetch func(ctx context.Context, hash string) (io.ReadCloser, error)) system.System {
	return system.System{
		Name: SystemName, Version: SystemVersion, Summary: "a recorded series", Recorded: true,
		// A file is split as the oscillators' series are, and so shares their corrections.
		Corrections: system.VanDerPol().Corrections,
		Params:      []task.Param{{Name: PointKey, Doc: "hash of the series", Default: ""}},
		Tasks:       tasks,
		Shape:       func(point task.Params) (task.Shape, error) { return files[point.String(PointKey)].Shape, nil },
		Reference: func(point task.Params) (reference []complex128) {
			for _, pair := range files[point.String(PointKey)].Reference {
				reference = append(reference, complex(pair[0], pair[1]))
			}
			return reference
		},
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
