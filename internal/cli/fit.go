package cli

import (
	"context"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/task"
)

type fitFlags struct {
	data    dataFlags
	run     runFlags
	out     string
	plain   bool
	seasons []float64
}

func fitCommand() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE --out MODEL",
		Short: "Fit a DSE model to a series, for forecast and filter",
		Long: `Fit a model to all of FILE and save it. DSE's network is weighed against
classical models of trend, growth and seasons on the last quarter of the series,
and the error there is printed beside that of the naive forecast.

The model remembers Δt and the channels' names. FILE is read as for modes.`,
		Example: "  dsweep fit signal.csv --out signal.model",
		Args:    cobra.ExactArgs(1),
		RunE:    action(func(ctx context.Context, c console, args []string) error { return runFit(ctx, c, args[0], &f) }),
	}
	f.data.add(cmd)
	f.run.add(cmd, "method dse")
	cmd.Flags().StringVarP(&f.out, "out", "o", "", "save the model in this `file`")
	cmd.Flags().BoolVar(&f.plain, "plain", false, "fit the network alone, as a sweep does, with no held-out error")
	cmd.Flags().Float64SliceVar(&f.seasons, "season", nil, "the seasons' `periods` in frames, such as 24,168, or 1 for none (default: detected)")
	cmd.Flags().Lookup("season").DefValue = ""
	_ = cmd.MarkFlagRequired("out")
	return cmd
}

func runFit(ctx context.Context, c console, path string, f *fitFlags) error {
	if f.plain && len(f.seasons) > 0 {
		return invalid.Errorf("--season is for the classical models, which --plain leaves out")
	}
	info := dse.Method{}.Describe()
	if !f.plain {
		// dse.Fit shrinks the defaults before it checks them, and trains twice.
		info.Check = nil
		once := info.Cost
		info.Cost = func(kind task.Kind, shape task.Shape, params task.Params) task.Cost {
			cost := once(kind, shape, params)
			cost.Seconds *= 2
			return cost
		}
	}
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
	options := dse.Options{
		Params: given, Seed: f.run.seed, Dt: data.Dt, TimeUnit: data.Unit, Names: data.Names,
		Ensemble: !f.plain, Seasons: f.seasons, Missing: data.Missing,
	}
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
	return printHeldOut(c, model)
}

// listedChannels is the most channels whose held-out errors are printed.
const listedChannels = 20

func printHeldOut(c console, model *dse.Model) error {
	held, names := model.HeldOut(), channelNames(model)
	if len(held.Scores) == 0 {
		if model.Options().Ensemble {
			c.notes("no held-out error: the network cannot be trained on the first three quarters alone")
		}
		return nil
	}
	if len(held.Scores) < len(names) {
		names = []string{"all"}
	}
	fmt.Fprintf(c.stdout, "Held-out RMSE on the last %d of %d frames\n", held.Frames, model.Shape().Length)
	table := tabwriter.NewWriter(c.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "channel\t1 step\tnaive\t1 to %d steps\tnaive\tnaive repeats\tnetwork's weight\tseasons\n", held.Steps)
	for i, s := range held.Scores[:min(len(held.Scores), listedChannels)] {
		repeats, seasons := "the last frame", "none"
		if s.NaiveLag > 1 {
			repeats = fmt.Sprintf("the last %d", s.NaiveLag)
		}
		if len(s.Seasons) > 0 {
			seasons = strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.5g", s.Seasons), "[]"), " ", ", ")
		}
		errs := fmt.Sprintf("%.4g\t%.4g\t%.4g\t%.4g", s.Next, s.NaiveNext, s.All, s.NaiveAll)
		if s.Values == 0 {
			errs = "-\t-\t-\t-"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%.0f%%\t%s\n", plain.Line(names[i]), errs, repeats, 100*s.Network, seasons)
	}
	if more := len(held.Scores) - listedChannels; more > 0 {
		fmt.Fprintf(table, "and %d more channels\n", more)
	}
	return table.Flush()
}

// channelNames names each real channel of a model.
func channelNames(model *dse.Model) (names []string) {
	shape, given := model.Shape(), model.Options().Names
	for i := range shape.Channels {
		name := fmt.Sprint("x", i+1)
		if i < len(given) {
			name = given[i]
		}
		if shape.Complex {
			names = append(names, name+"_re", name+"_im")
		} else {
			names = append(names, name)
		}
	}
	return names
}
