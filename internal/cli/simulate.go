package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var trialParts = []string{"whole", "train", "test", "clean"}

type simulateFlags struct {
	run   runFlags
	out   seriesOutput
	trial uint
	part  string
}

func simulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate SYSTEM",
		Short: "Write a benchmark system's data",
		Long: `Write one trial of a system: the very data that a sweep with the same seed and
parameters gives its methods. The systems, with their defaults:
`,
		Example: `  dsweep simulate vdp --param noise=0.1 --out vdp.csv
  dsweep simulate quadlink --part test --out frames.npz`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(ctx context.Context, c console, args []string) error { return runSimulate(ctx, c, args[0], &f) }),
	}
	for _, s := range catalog.Default().Systems {
		cmd.ValidArgs = append(cmd.ValidArgs, s.Name)
		cmd.Long += fmt.Sprintf("\n  %-11s %s\n%13s", s.Name, s.Summary, "")
		for _, p := range s.Params {
			cmd.Long += fmt.Sprintf(" %s=%s", p.Name, param.Format(p.Default))
		}
	}
	f.run.add(cmd, "system")
	f.out.add(cmd)
	cmd.Flags().UintVar(&f.trial, "trial", 0, "the trial's `number`, from 0")
	cmd.Flags().StringVar(&f.part, "part", trialParts[0], "the `part` to write: whole (all of the length), train, test, or clean (test without noise)")
	return cmd
}

func runSimulate(ctx context.Context, c console, name string, f *simulateFlags) error {
	simulator, err := catalog.Default().System(name)
	if err != nil {
		return invalid.Input(err)
	}
	if !slices.Contains(trialParts, f.part) {
		return invalid.Input(plain.Unknown("part", f.part, trialParts))
	}
	point, err := f.point(simulator)
	if err != nil {
		return invalid.Input(err)
	}
	if err := f.out.check(); err != nil {
		return err
	}
	cell := task.Cell{Seed: f.run.seed, System: simulator.Name, Point: point, Trial: int(f.trial)}
	trial, err := simulator.Simulate(ctx, point, cell.DataSeed())
	if err != nil {
		return err
	}
	series := trialPart(trial, f.part, point.Int("length"))
	switch {
	case series.Len() == 0:
		return invalid.Errorf("%s has no %s part", name, f.part)
	case f.out.format == dataset.NPY:
		c.notes(fmt.Sprintf("a .npy file holds no time step; read it with --dt %g", trial.Dt))
	case f.out.format == dataset.CSV && series.Height > 0:
		c.notes("CSV has a column for each pixel; a .npz file would keep the pictures' shape")
	}
	return f.out.write(c, func(out io.Writer) error {
		buffered := bufio.NewWriter(out)
		if err := dataset.WriteSeries(buffered, f.out.format, series, trial.Dt); err != nil {
			return err
		}
		return buffered.Flush()
	})
}

func (f *simulateFlags) point(simulator system.System) (task.Params, error) {
	given, err := f.run.given(simulator.Params)
	if err != nil {
		return nil, err
	}
	point, err := param.Resolve(simulator.Params, given)
	if err != nil || simulator.Shape == nil {
		return point, err
	}
	shape, err := simulator.Shape(point)
	if err != nil {
		return nil, err
	}
	// A trial holds training, test and clean frames.
	return point, memory.Check("this simulation", 3*8*float64(shape.Length)*float64(shape.Channels))
}

// trialPart joins the training and test frames only where they are the two ends
// of one run of that length.
func trialPart(trial *system.Trial, part string, length int) task.Series {
	series := trial.Train
	switch {
	case part == "test":
		return trial.Test
	case part == "clean":
		return trial.Clean
	case part == "whole" && series.Len()+trial.Test.Len() == length:
		series.Data = slices.Concat(series.Data, trial.Test.Data)
	}
	return series
}
