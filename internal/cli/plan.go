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
	"github.com/dsweep/dsweep/task"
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
	printBudgets(c.stdout, spec.Sweep)
	printStale(c.stdout, plan, redoCommand(args[0], &o.store, o.spec.trials))
	return err
}

// printBudgets says what the rows of tuning stand for.
func printBudgets(out io.Writer, s *task.Sweep) {
	for _, grid := range s.Grids {
		for _, column := range grid.Columns {
			t := column.Tuning
			if t == nil {
				continue
			}
			fit := 0
			for _, candidate := range t.Candidates {
				if candidate.Column.Method != "" {
					fit++
				}
			}
			how := "up to " + plain.Count(t.Trials, "trial") + ", the weak ones dropped early"
			if t.Whole {
				how = plain.Count(t.Trials, "trial") + ", which is its whole space"
			}
			if unfit := len(t.Candidates) - fit; unfit > 0 {
				how += fmt.Sprintf("; %d more would not fit the data", unfit)
			}
			fmt.Fprintln(out, plain.Line(fmt.Sprintf("%s, %s: tuned by %s, with %s on %s.", grid.Name, column.Label, t.Metric.Name, plain.Count(fit, "candidate"), how)))
		}
	}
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
