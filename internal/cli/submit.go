package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type submitOptions struct {
	store    storeFlags
	spec     specFlags
	exec     execFlags
	attempts int
	wait     bool
}

func submitCommand() *cobra.Command {
	var o submitOptions
	cmd := &cobra.Command{
		Use:   "submit SPEC --cluster FILE",
		Short: "Give a sweep to a cluster",
		Long: `Give a sweep to a cluster, and print its ID. Cells that the store has, or that
another sweep is running, are not run again, so submitting twice is harmless.

With --wait it shows progress and prints the tables, as run does. Interrupting it
leaves the sweep running. With --exec or --exec-system, a worker whose copy of that
script differs from yours gets none of its cells.`,
		Example: `  dsweep submit vdp --cluster cluster.json --wait`,
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	addAttemptsFlag(cmd, &o.attempts)
	cmd.Flags().BoolVar(&o.wait, "wait", false, "wait for the sweep to end, and print its tables")
	return cmd
}

func (o *submitOptions) run(ctx context.Context, c console, args []string) error {
	began := time.Now()
	client, err := o.store.open(ctx)
	if errors.Is(err, sweep.ErrNoStore) {
		return fmt.Errorf("%w; give --cluster FILE, the connection file that `dsweep serve` writes", err)
	} else if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.load(ctx, c, client, args[0], o.exec.options(sweep.WithAnyExternal())...)
	if err != nil {
		return err
	}
	spec.Attempts = o.attempts
	submitted, err := client.Submit(ctx, spec)
	if err != nil {
		return err
	}
	c.sayf("Submitted %s: %s, %d to run, %s connected.",
		spec.Sweep.Name, plain.Count(submitted.Total, "cell"), submitted.Pending+submitted.Running, plain.Count(submitted.Workers, "worker"))
	if submitted.Outgrown > 0 {
		c.sayf("%s that failed at a lower limit will run again.", plain.Count(submitted.Outgrown, "cell"))
	}
	redo := redoCommand(args[0], &o.store, o.spec.trials)
	if !o.wait && len(spec.ScriptHashes()) > 0 {
		plan, err := client.Plan(ctx, spec)
		if err != nil {
			return err
		}
		printStale(c.stderr, plan, redo)
	}
	for _, warning := range submitted.Warnings {
		c.sayf("Warning: %s", warning)
	}
	if !o.wait {
		_, err := fmt.Fprintln(c.stdout, submitted.ID)
		return err
	}
	meter := progress.New(c.stderr, spec.Sweep.Name)
	err = client.Wait(ctx, submitted, observe(meter))
	if meter.Close(); err != nil {
		return err
	}
	return printOutcome(ctx, c, client, spec, began, redo)
}
