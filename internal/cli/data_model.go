package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/data/dataset"
)

// savedModel is a model file, and what it expects of data.
type savedModel struct {
	*dse.Model
	expects dataset.Model
}

func loadModel(path string) (savedModel, error) {
	file, err := os.Open(path)
	if err != nil {
		return savedModel{}, invalid.Input(err)
	}
	defer file.Close()
	model, err := dse.Load(file)
	if err != nil {
		return savedModel{}, invalid.Errorf("%s: %w", path, err)
	}
	fitted := model.Options()
	expects := dataset.Model{Shape: model.Shape(), Names: fitted.Names, Dt: fitted.Dt, Unit: cmp.Or(fitted.TimeUnit, dataset.UnitUnknown)}
	return savedModel{model, expects}, nil
}

// follower runs a model's filter along a file.
type follower struct {
	*dataset.Stream
	filter *dse.Filter
}

func (m savedModel) follow(ctx context.Context, c console, path string, flags *dataFlags) (*follower, error) {
	options, err := flags.options()
	if err != nil {
		return nil, err
	}
	stream, err := untilInterrupted(ctx, func() (*dataset.Stream, error) { return dataset.Follow(path, options, m.expects) })
	if err != nil {
		return nil, invalid.Input(err)
	}
	c.notes(stream.Notes...)
	return &follower{stream, m.NewFilter()}, nil
}

// run passes each frame's estimate to use before it reads the next.
func (f *follower) run(ctx context.Context, c console, use func(frame []float64, estimate dse.Estimate) error) error {
	frames, incomplete, noted := 0, 0, len(f.Notes)
	for ; ; frames++ {
		frame, err := untilInterrupted(ctx, f.Next)
		if err != nil && !errors.Is(err, io.EOF) {
			return invalid.Input(err)
		}
		c.notes(f.Notes[noted:]...)
		if noted = len(f.Notes); err != nil {
			break
		}
		if slices.ContainsFunc(frame, math.IsNaN) {
			incomplete++
		}
		estimate, err := f.filter.Step(frame)
		if err != nil {
			return invalid.Errorf("at time %s: %w", f.Time(0), err)
		}
		if err := use(frame, estimate); err != nil {
			return err
		}
	}
	if incomplete > 0 {
		c.notes(fmt.Sprintf("%d of %d frames were missing, wholly or in part, and were predicted", incomplete, frames))
	}
	return nil
}
