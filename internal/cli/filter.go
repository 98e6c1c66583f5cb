package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/data/dataset"
)

type filterFlags struct {
	data dataFlags
	out  seriesOutput
}

func filterCommand() *cobra.Command {
	var f filterFlags
	cmd := &cobra.Command{
		Use:   "filter MODEL [FILE]",
		Short: "Estimate each frame of a series as it arrives, through noise and gaps",
		Long: `Run a model's filter along FILE, or along standard input, and answer each row as
soon as it has been read, with a mean and a standard deviation per channel.
Empty cells, NaN and gaps in the time column are filled with predictions.`,
		Example: `  dsweep filter signal.model new.csv --out filtered.csv
  tail -n +1 -f live.csv | dsweep filter signal.model`,
		Args: cobra.RangeArgs(1, 2),
		RunE: action(func(ctx context.Context, c console, args []string) error {
			args = append(args, dataset.Stdin)
			return runFilter(ctx, c, args[0], args[1], &f)
		}),
	}
	f.data.add(cmd)
	f.out.add(cmd)
	return cmd
}

func runFilter(ctx context.Context, c console, modelPath, path string, f *filterFlags) error {
	if err := f.out.check(modelPath, path); err != nil {
		return err
	}
	model, err := loadModel(modelPath)
	if err != nil {
		return err
	}
	frames, err := model.follow(ctx, c, path, &f.data)
	if err != nil {
		return err
	}
	defer frames.Close()
	return f.out.write(c, func(out io.Writer) error {
		estimates, err := dataset.NewEstimates(out, f.out.format, model.expects, frames.TimeName())
		if err != nil {
			return err
		}
		if err := frames.run(ctx, c, func(_ []float64, e dse.Estimate) error { return estimates.Add(frames.Time(0), e.Mean, e.SD) }); err != nil {
			return err
		}
		return estimates.Close()
	})
}
