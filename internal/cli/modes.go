package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/modes"
	"github.com/dsweep/dsweep/task"
)

type modesFlags struct {
	data         dataFlags
	run          runFlags
	method, plot string
	json         bool
	top, average int
}

func (a *app) modesCommand() *cobra.Command {
	var f modesFlags
	cmd := &cobra.Command{
		Use:   "modes FILE",
		Short: "Find the frequencies, decay rates and amplitudes in a series",
		Long: `Fit a spectrum method to all of FILE and print its modes, the largest first.

FILE is a text table, a .npy or .npz file, or - for standard input, with time
running down the rows. The residual is a mode's error on frames that were held
out: near 0 for a true mode, and near 1 for noise.`,
		Example: `  dsweep modes signal.csv
  dsweep modes snapshots.npy --transpose --dt 20ms --method dmd --param rank=10 --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.runModes(cmd, args[0], &f) },
	}
	f.data.add(cmd)
	f.run.add(cmd, "method")
	cmd.Flags().StringVar(&f.method, "method", "hdmd", "the spectrum method's `name`")
	_ = cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(a.catalog.NamesFor(task.KindSpectrum), cobra.ShellCompDirectiveNoFileComp))
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON, with every eigenvalue and each mode's shape")
	cmd.Flags().StringVar(&f.plot, "plot", "", "also draw the modes in this .svg, .pdf or .png `file`")
	cmd.Flags().IntVar(&f.top, "top", 15, "show the `N` largest modes in the table, or all with 0")
	cmd.Flags().IntVar(&f.average, "average", 0,
		"first average every `N` frames (default: as many as lose no frequency, or 1 when a --param is given)")
	return cmd
}

func (a *app) spectrumMethod(name string) (task.SpectrumMethod, error) {
	method, err := a.catalog.Method(name)
	if err != nil {
		return nil, badInput(err)
	}
	if spectral, ok := method.(task.SpectrumMethod); ok {
		return spectral, nil
	}
	return nil, badInput(fmt.Errorf("%s only forecasts; the spectrum methods are %s", name, strings.Join(a.catalog.NamesFor(task.KindSpectrum), ", ")))
}

func (f *modesFlags) check(path string) error {
	if f.top < 0 {
		return badInput(fmt.Errorf("--top must be at least 0, got %d", f.top))
	}
	if f.average < 0 {
		return badInput(fmt.Errorf("--average must be at least 1, got %d", f.average))
	}
	if f.plot == "" {
		return nil
	}
	if err := figure.CheckPath(f.plot); err != nil {
		return badInput(err)
	}
	return checkOutputFile(f.plot, path)
}

func (a *app) runModes(cmd *cobra.Command, path string, f *modesFlags) error {
	if err := f.check(path); err != nil {
		return err
	}
	method, err := a.spectrumMethod(f.method)
	if err != nil {
		return err
	}
	info := method.Describe()
	given, err := f.run.given(info.Params)
	if err != nil {
		return err
	}
	data, err := f.data.load(cmd, path)
	if err != nil {
		return err
	}
	options := modes.Options{Seed: f.run.seed, Block: max(f.average, 1)}
	if f.average == 0 && len(given) == 0 {
		if options.Block = modes.Oversampling(data.Series); options.Block > 1 {
			printNotes(cmd, fmt.Sprintf("the series changes slowly, so every %d frames are averaged first; --average 1 keeps them all", options.Block))
		}
	}
	shape := data.Series.Shape()
	shape.Length /= options.Block
	if options.Params, err = prepareRun(cmd, info, task.KindSpectrum, shape, given); err != nil {
		return err
	}
	found, err := untilInterrupted(cmd.Context(), func() (*modes.Result, error) {
		return modes.Find(cmd.Context(), method, data, options)
	})
	if err != nil {
		return methodFailure(info.Name, err)
	}
	printNotes(cmd, found.Notes...)
	if f.json {
		err = found.WriteJSON(cmd.OutOrStdout())
	} else {
		err = found.WriteText(cmd.OutOrStdout(), f.top)
	}
	if err != nil || f.plot == "" {
		return err
	}
	return found.Figure(filepath.Base(path)).Save(f.plot)
}
