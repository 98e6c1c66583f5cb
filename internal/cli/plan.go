package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type planOptions struct {
	store storeFlags
	spec  specFlags
	exec  execFlags
	json  bool
}

func planCommand() *cobra.Command {
	var o planOptions
	cmd := &cobra.Command{
		Use:   "plan SPEC",
		Short: "Check a spec and show what running it would do",
		Args:  cobra.ExactArgs(1),
		RunE:  action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	cmd.Flags().BoolVar(&o.json, "json", false, "print JSON")
	return cmd
}

func (o *planOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.openOrEmpty(ctx, c)
	if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.load(ctx, c, client, args[0], o.exec.options()...)
	if err != nil {
		return err
	}
	plan, err := client.Plan(ctx, spec)
	if err != nil {
		return err
	}
	if o.json {
		return printJSON(c.stdout, plan)
	}
	err = printPlan(c.stdout, plan)
	printStale(c.stdout, plan, redoCommand(args[0], &o.store, o.spec.trials))
	return err
}

func printStale(out io.Writer, plan *sweep.Plan, redo func(label string) string) {
	for _, c := range plan.Columns {
		if c.Stale > 0 {
			fmt.Fprintln(out, plain.Line(fmt.Sprintf("Warning: %s has %s, from other code than is on disk now. To redo the column, raise its version or run: %s",
				c.Label, plain.Count(c.Stale, "stale result"), redo(c.Label))))
		}
	}
}

func printPlan(out io.Writer, s *sweep.Plan) error {
	table := newTable(out, "GRID\tMETHOD\tCELLS\tDONE\tFAILED\tTO RUN")
	for _, c := range s.Columns {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\n", plain.Line(c.Grid), plain.Line(c.Label), c.Total, c.Done, c.Failed, c.Pending+c.Running)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for _, c := range s.Columns {
		for _, reason := range slices.Sorted(maps.Keys(c.Replaced)) {
			fmt.Fprintf(out, "\n%s\n", plain.Line(fmt.Sprintf("%s, %s: %s will be replaced, because %s. `dsweep export` keeps them.", c.Grid, c.Label, plain.Count(c.Replaced[reason], "stored result"), reason)))
		}
	}
	line := fmt.Sprintf("\n%s: %s, %d done, %d failed, %d to run", plain.Line(s.Name), plain.Count(s.Total, "cell"), s.Done, s.Failed, s.Pending+s.Running)
	if s.Seconds > 0 {
		line += "; roughly " + progress.Duration(max(s.Seconds, 1)) + " on one core"
		if s.Unestimated > 0 {
			line += ", plus " + plain.Count(s.Unestimated, "cell") + " with no estimate"
		}
	}
	_, err := fmt.Fprintln(out, line)
	return err
}
