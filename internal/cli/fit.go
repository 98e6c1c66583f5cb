package cli

import (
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
		RunE:    func(cmd *cobra.Command, args []string) error { return runFit(cmd, args[0], &f) },
	}
	f.data.add(cmd)
	f.run.add(cmd, "method dse")
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "save the model in this `file`")
	_ = cmd.MarkFlagRequired("out")
	return cmd
}

func runFit(cmd *cobra.Command, path string, f *fitFlags) error {
	info := dse.Method{}.Describe()
	given, err := f.run.given(info.Params)
	if err != nil {
		return err
	}
	if err := checkOutputFile(f.out, path); err != nil {
		return err
	}
	data, err := f.data.load(cmd, path)
	if err != nil {
		return err
	}
	if _, err := prepareRun(cmd, info, task.KindForecast, data.Series.Shape(), given); err != nil {
		return err
	}
	options := dse.Options{Params: given, Seed: f.run.seed, Dt: data.Dt, TimeUnit: data.Unit, Names: data.Names}
	endProgress := ""
	if term.IsTerminal(int(os.Stderr.Fd())) {
		endProgress = "\r\x1b[K"
		options.Progress = func(done, total int) { fmt.Fprintf(cmd.ErrOrStderr(), "\repoch %d of %d", done, total) }
	}
	model, err := dse.Fit(cmd.Context(), data.Series, options)
	fmt.Fprint(cmd.ErrOrStderr(), endProgress)
	if err != nil {
		return methodFailure(info.Name, err)
	}
	if err := safefile.Write(f.out, model.Save); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "saved", f.out)
	return nil
}
