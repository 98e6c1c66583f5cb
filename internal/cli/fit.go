package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/task"
)

type fitFlags struct {
	data dataFlags
	run  runFlags
	out  string
}

func fitCommand() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE --out MODEL",
		Short: "Fit a DSE model to a series, for forecast and filter",
		Long: `Fit a DSE model to all of FILE and save it. The model remembers Δt and the
channels' names. FILE is read as for modes, and must have no gaps.`,
		Example: "  dsweep fit signal.csv --out signal.model",
		Args:    cobra.ExactArgs(1),
		RunE:    action(func(ctx context.Context, c console, args []string) error { return runFit(ctx, c, args[0], &f) }),
	}
	f.data.add(cmd)
	f.run.add(cmd, "method dse")
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "save the model in this `file`")
	_ = cmd.MarkFlagRequired("out")
	return cmd
}

func runFit(ctx context.Context, c console, path string, f *fitFlags) error {
	info := dse.Method{}.Describe()
	given, err := f.run.given(info.Params)
	if err != nil {
		return err
	}
	if err := checkOutputFile(f.out, path); err != nil {
		return err
	}
	data, err := f.data.load(ctx, c, path)
	if err != nil {
		return err
	}
	if _, err := prepareRun(c, info, task.KindForecast, data.Series.Shape(), given); err != nil {
		return err
	}
	options := dse.Options{Params: given, Seed: f.run.seed, Dt: data.Dt, TimeUnit: data.Unit, Names: data.Names}
	endProgress := ""
	if term.IsTerminal(int(os.Stderr.Fd())) {
		endProgress = "\r\x1b[K"
		options.Progress = func(done, total int) { fmt.Fprintf(c.stderr, "\repoch %d of %d", done, total) }
	}
	model, err := dse.Fit(ctx, data.Series, options)
	fmt.Fprint(c.stderr, endProgress)
	if err != nil {
		return methodFailure(info.Name, err)
	}
	if err := safefile.Write(f.out, model.Save); err != nil {
		return err
	}
	fmt.Fprintln(c.stderr, "saved", f.out)
	return nil
}
