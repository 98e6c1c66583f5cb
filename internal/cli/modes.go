package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/catalog"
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

func modesCommand() *cobra.Command {
	var f modesFlags
	cmd := &cobra.Command{
		Use:   "modes FILE",
		Short: "Find the frequencies, decay rates and amplitudes in a series",
		Long: `Fit a spectrum method to all of FILE and print its modes, the largest first.

FILE is a text table, a workbook, or a NumPy, MATLAB or Parquet file, compressed
or not, with time running down the rows; - is standard input. The default
method, auto, needs no settings and gives 95% intervals.
The residual is a mode's error on frames that were held out: near 0 for a steady
cycle, and higher for one that noise drives. A mode that should not be believed
is marked spurious.`,
		Example: `  dsweep modes signal.csv
  dsweep modes snapshots.npy --transpose --dt 20ms --method dmd --param rank=10 --json`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(ctx context.Context, c console, args []string) error { return runModes(ctx, c, args[0], &f) }),
	}
	f.data.add(cmd)
	f.run.add(cmd, "method")
	cmd.Flags().StringVar(&f.method, "method", "", "the spectrum method's `name` (default: auto, or hdmd when a --param is given)")
	_ = cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(catalog.Default().NamesFor(task.KindSpectrum), cobra.ShellCompDirectiveNoFileComp))
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON, with every eigenvalue and each mode's shape")
	cmd.Flags().StringVar(&f.plot, "plot", "", "also draw the modes in this .svg, .pdf or .png `file`")
	cmd.Flags().IntVar(&f.top, "top", 15, "show the `N` largest modes in the table, or all with 0")
	cmd.Flags().IntVar(&f.average, "average", 0,
		"first average every `N` frames (default: as many as lose no frequency, or 1 when a --param is given)")
	return cmd
}

func spectrumMethod(name string) (task.SpectrumMethod, error) {
	method, err := catalog.Default().Method(name)
	if err != nil {
		return nil, invalid.Input(err)
	}
	if spectral, ok := method.(task.SpectrumMethod); ok {
		return spectral, nil
	}
	return nil, invalid.Errorf("%s only forecasts; the spectrum methods are %s", name, strings.Join(catalog.Default().NamesFor(task.KindSpectrum), ", "))
}

// methodName leaves a --param to hdmd, as auto needs none.
func (f *modesFlags) methodName() string {
	if len(f.run.params) > 0 {
		return cmp.Or(f.method, "hdmd")
	}
	return cmp.Or(f.method, "auto")
}

func (f *modesFlags) check(path string) error {
	if f.top < 0 {
		return invalid.Errorf("--top must be at least 0, got %d", f.top)
	}
	if f.average < 0 {
		return invalid.Errorf("--average must be at least 1, got %d", f.average)
	}
	if f.plot == "" {
		return nil
	}
	if err := figure.CheckPath(f.plot); err != nil {
		return invalid.Input(err)
	}
	return checkOutputFile(f.plot, path)
}

func runModes(ctx context.Context, c console, path string, f *modesFlags) error {
	if err := f.check(path); err != nil {
		return err
	}
	method, err := spectrumMethod(f.methodName())
	if err != nil {
		return err
	}
	info := method.Describe()
	given, err := f.run.given(info.Params)
	if err != nil {
		return err
	}
	data, err := f.data.load(ctx, c, path)
	if err != nil {
		return err
	}
	if len(data.Series.Data) > 200_000 && os.Getenv("GOGC") == "" {
		// A long series' garbage is a few large arrays. Collecting them early is cheap, and saves a third of the memory.
		defer debug.SetGCPercent(debug.SetGCPercent(30))
	}
	options := modes.Options{Seed: f.run.seed, Block: max(f.average, 1)}
	if f.average == 0 && len(given) == 0 {
		if options.Block = modes.Oversampling(data.Series); options.Block > 1 {
			c.notes(fmt.Sprintf("the series changes slowly, so every %d frames are averaged first; --average 1 keeps them all", options.Block))
		}
	}
	shape := data.Series.Shape()
	shape.Length /= options.Block
	if f.method == "" && len(given) == 0 && info.Check(task.KindSpectrum, shape, nil) != nil {
		c.notes("the series is too short for auto, so hdmd is used")
		method = hdmd.New()
		info = method.Describe()
	}
	if options.Params, err = prepareRun(c, info, task.KindSpectrum, shape, given); err != nil {
		return err
	}
	found, err := untilInterrupted(ctx, func() (*modes.Result, error) {
		return modes.Find(ctx, method, data, options)
	})
	if err != nil {
		return methodFailure(info.Name, err)
	}
	c.notes(found.Notes...)
	if f.json {
		err = found.WriteJSON(c.stdout)
	} else {
		err = found.WriteText(c.stdout, f.top)
	}
	if err != nil || f.plot == "" {
		return err
	}
	return found.Figure(filepath.Base(path)).Save(f.plot)
}
