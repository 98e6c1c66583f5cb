package cli

import (
	"context"
	"errors"
	"time"

	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type runOptions struct {
	sweep.RunConfig
	spec     specFlags
	worker   workerFlags
	attempts int
}

func runCommand() *cobra.Command {
	var o runOptions
	cmd := &cobra.Command{
		Use:   "run SPEC",
		Short: "Run a sweep's missing cells on this machine and print its tables",
		Long: `Run the cells of a sweep that the store does not have yet, and print its tables.
SPEC is a YAML file or a preset's name. Stop it at any time: the same command
goes on from there.

The exit status is 0 when all cells are done, 1 when some failed, and 2 for bad
input.`,
		Example: `  dsweep run quick
  dsweep run vdp --trials 5 --methods dse,hdmd
  dsweep run mine.yaml --exec mine='python3 mine.py'`,
		Args: cobra.ExactArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.worker.addForQueue(cmd, "workers")
	addDirFlag(cmd, &o.Dir)
	addQuotaFlag(cmd, &o.Quota)
	addAttemptsFlag(cmd, &o.attempts)
	cmd.Flags().BoolVar(&o.Dashboard, "dashboard", false, "serve a live view on loopback, and print its address")
	cmd.Flags().IntVar(&o.HTTPPort, "http-port", 0, "`port` of the dashboard (default: any free one)")
	return cmd
}

func (o *runOptions) run(ctx context.Context, c console, args []string) (err error) {
	began := time.Now()
	if o.Worker, err = o.worker.config(ctx); err != nil {
		return err
	}
	spec, err := o.spec.load(ctx, c, nil, args[0], o.worker.options()...)
	if err != nil {
		return err
	}
	meter := progress.New(c.stderr, spec.Sweep.Name)
	spec.Attempts, o.Observer = o.attempts, observe(meter)
	client, err := sweep.Run(ctx, spec, o.RunConfig)
	meter.Close()
	if errors.Is(err, context.Canceled) {
		c.sayf("Finished cells are stored; the same command goes on from here.")
	}
	if err != nil {
		return err
	}
	defer client.Close()
	return printOutcome(ctx, c, client, spec, began, redoCommand(args[0], &storeFlags{dir: o.Dir}, o.spec.trials))
}
