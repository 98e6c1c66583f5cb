package cli

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/results"
	"github.com/spf13/cobra"
)

type reportOptions struct {
	results.Options
	store   storeFlags
	spec    specFlags
	exec    execFlags
	formats []string
	out     string
}

func reportCommand() *cobra.Command {
	var o reportOptions
	cmd := &cobra.Command{
		Use:   "report SPEC",
		Short: "Write a sweep's tables and figures",
		Long: `Write the tables and figures of a sweep from the results stored so far. It runs
nothing, and works while the sweep is running.

Without --out, the report goes to standard output. --out FILE writes that file
alone, in the format that --format or else its extension names; a figure's file
gets the report's first figure. --out DIR/ writes every format and every figure,
or the formats that --format lists.

With --exec, the report warns of results that those scripts did not make as they
are now.`,
		Example: `  dsweep report vdp --compare
  dsweep report vdp --out vdp.html
  dsweep report paper --format latex --out paper/
  dsweep report quadlink --metric rmse_h10 --format md`,
		Args: cobra.ExactArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&o.formats, "format", nil, "`format`: text, md, csv, json, latex, html, svg, pdf or png (default: text, or what --out implies)")
	flags.StringVar(&o.out, "out", "", "write to this file or directory `path` (default: standard output)")
	flags.StringSliceVar(&o.Metrics, "metric", nil, "show these `metrics`, such as eig_error_matched, mse_h10, rmse or seconds (default: the spec's)")
	flags.BoolVar(&o.Median, "median", false, "show and rank medians, with quartiles, in place of means")
	flags.BoolVar(&o.Compare, "compare", false, "set the results beside the spec's published values")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formatNames(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (o *reportOptions) run(ctx context.Context, c console, args []string) error {
	target, err := newReportTarget(o.out, o.formats)
	if err != nil {
		return invalid.Input(err)
	}
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.load(ctx, c, client, args[0], o.exec.options()...)
	if err != nil {
		return err
	}
	o.Systems, o.ScriptHashes, o.Redo = spec.Systems(), spec.ScriptHashes(), redoCommand(args[0], &o.store, o.spec.trials)
	report := results.New(spec.Sweep, o.Options)
	for record, err := range client.Records(ctx, spec) {
		if err != nil {
			return err
		}
		report.Add(record)
	}
	if err := report.Check(); err != nil {
		return invalid.Errorf("--metric: %w", err)
	}
	return target.write(c, report, args[0], o.store.cluster)
}
