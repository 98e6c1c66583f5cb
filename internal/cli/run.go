package cli

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type runOptions struct {
	sweep.RunConfig
	spec     specFlags
	worker   workerFlags
	slurm    slurmFlags
	attempts int
}

// workerCount is a number of slots that may also be 0, which is not the same as unset.
type workerCount struct {
	*positive
	none *bool
}

func (w workerCount) Set(text string) error {
	n, err := strconv.Atoi(text)
	if *w.none = err == nil && n == 0; *w.none {
		*w.positive = 0
		return nil
	}
	return w.positive.Set(text)
}

func runCommand() *cobra.Command {
	var o runOptions
	cmd := &cobra.Command{
		Use:   "run SPEC",
		Short: "Run a sweep's missing cells, here or on Slurm, and print its tables",
		Long: `Run the cells of a sweep that the store does not have yet, and print its tables.
SPEC is a YAML file or a preset's name. Stop it at any time: the same command
goes on from there.

With --slurm the cells run in Slurm jobs, which are replaced as they end and
cancelled when the command does.

The exit status is 0 when all cells are done, 1 when some failed, and 2 for bad
input.`,
		Example: `  dsweep run quick
  dsweep run vdp --trials 5 --methods dse,hdmd
  dsweep run mine.yaml --exec mine='python3 mine.py'
  dsweep run paper --slurm 50 --sbatch '--partition=short --time=1:00:00'`,
		Args: cobra.ExactArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.worker.addForQueue(cmd, "workers")
	workers := cmd.Flags().Lookup("workers")
	workers.Value = workerCount{(*positive)(&o.worker.Slots), &o.NoWorker}
	workers.Usage = "run `N` cells at once on this machine; 0 needs --slurm or --listen (default: the number of cores, divided by --threads; 0 with --slurm)"
	o.slurm.add(cmd)
	cmd.Flags().StringVar(&o.Listen, "listen", "", "let other workers join at this `address`, without a port; 0.0.0.0 for all (default with --slurm: all)")
	addAdvertiseFlag(cmd, &o.Advertise)
	addDirFlag(cmd, &o.Dir)
	addQuotaFlag(cmd, &o.Quota)
	addAttemptsFlag(cmd, &o.attempts)
	cmd.Flags().BoolVar(&o.Dashboard, "dashboard", false, "serve a live view on loopback or --listen, and print its address")
	cmd.Flags().IntVar(&o.HTTPPort, "http-port", 0, "`port` of the dashboard (default: any free one)")
	return cmd
}

func (o *runOptions) run(ctx context.Context, c console, args []string) (err error) {
	began := time.Now()
	if o.Slurm, err = o.slurm.config(); err != nil {
		return err
	}
	if o.Slurm.Jobs != 0 || o.Listen != "" {
		outliveTerminal()
	} else if o.NoWorker {
		return invalid.Errorf("--workers must be at least 1, unless --slurm or --listen brings other workers")
	}
	if o.Worker, err = o.worker.config(ctx); err != nil {
		return err
	}
	options := o.worker.options()
	if o.Listen != "" && o.Slurm.Jobs == 0 {
		options = append(options, sweep.WithAnyExternal())
	}
	spec, err := o.spec.load(ctx, c, nil, args[0], options...)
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
