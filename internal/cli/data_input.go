package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/dataset"
)

// dataFlags say how to read a user's FILE.
type dataFlags struct {
	read  dataset.Options
	dt    string
	flags *pflag.FlagSet
}

func (f *dataFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.flags = flags
	flags.StringVar(&f.dt, "dt", "", "`time` between frames, such as 0.1, 1/30 or 20ms (default: from the time column, or else 1)")
	flags.BoolVar(&f.read.Transpose, "transpose", false, "time runs along the rows, or an array's last axis")
	flags.StringSliceVar(&f.read.Columns, "columns", nil, "the channels, by `names` or by numbers from 1 (default: every signal)")
	flags.StringVar(&f.read.Time, "time", "", "the time `column`, or none to take the rows as evenly spaced (default: detected)")
	flags.StringVar(&f.read.Array, "array", "", "the `name` of an array in a .npz or .mat file; name[0] or 0 picks one of its sequences (default: detected)")
	flags.StringVar(&f.read.Sheet, "sheet", "", "a workbook's sheet, by `name` or by number from 1 (default: the first with a table of numbers)")
	flags.StringSliceVar(&f.read.Missing, "missing", nil, "the `numbers` that stand for a missing value, or none (default: codes such as -9999, when far outside the data)")
	flags.StringVar(&f.read.Decimal, "decimal", "", "the decimal `sign`: point or comma (default: detected)")
}

func (f *dataFlags) options() (options dataset.Options, err error) {
	options = f.read
	options.Wide = f.flags.Changed("transpose") && !options.Transpose
	if f.dt != "" {
		if options.Dt, options.Unit, err = dataset.ParseInterval(f.dt); err != nil {
			return options, invalid.Errorf("--dt: %w", err)
		}
	}
	return options, nil
}

// load reads a whole series, and says what it read.
func (f *dataFlags) load(ctx context.Context, c console, path string) (*dataset.Dataset, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	data, err := untilInterrupted(ctx, func() (*dataset.Dataset, error) { return dataset.Load(path, options) })
	if err != nil {
		return nil, invalid.Input(err)
	}
	fmt.Fprintln(c.stderr, "read", plain.Line(data.Summary()))
	c.notes(data.Notes...)
	return data, nil
}

// untilInterrupted gives up on work that cannot be cancelled, such as reading a
// pipe. The process is about to exit, so nothing waits for it.
func untilInterrupted[T any](ctx context.Context, work func() (T, error)) (none T, err error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
