package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/dse"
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
		return savedModel{}, badInput(err)
	}
	defer file.Close()
	model, err := dse.Load(file)
	if err != nil {
		return savedModel{}, badInput(fmt.Errorf("%s: %w", path, err))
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

func (m savedModel) follow(cmd *cobra.Command, path string, flags *dataFlags) (*follower, error) {
	options, err := flags.options(cmd)
	if err != nil {
		return nil, err
	}
	stream, err := untilInterrupted(cmd.Context(), func() (*dataset.Stream, error) { return dataset.Follow(path, options, m.expects) })
	if err != nil {
		return nil, badInput(err)
	}
	printNotes(cmd, stream.Notes...)
	return &follower{stream, m.NewFilter()}, nil
}

// run passes each frame's estimate to use before it reads the next.
func (f *follower) run(cmd *cobra.Command, use func(dse.Estimate) error) error {
	frames, incomplete := 0, 0
	for ; ; frames++ {
		frame, err := untilInterrupted(cmd.Context(), f.Next)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return badInput(err)
		}
		if slices.ContainsFunc(frame, math.IsNaN) {
			incomplete++
		}
		estimate, err := f.filter.Step(frame)
		if err != nil {
			return badInput(fmt.Errorf("at time %s: %w", f.Time(0), err))
		}
		if err := use(estimate); err != nil {
			return err
		}
	}
	if incomplete > 0 {
		printNotes(cmd, fmt.Sprintf("%d of %d frames were missing, wholly or in part, and were predicted", incomplete, frames))
	}
	return nil
}
