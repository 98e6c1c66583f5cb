package cli

import (
	"context"
	"fmt"
	"io"
	"log"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/coordinator"
	"github.com/dsweep/dsweep/internal/worker"
	"github.com/dsweep/dsweep/task"
)

func (a *app) runCommand() *cobra.Command {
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
		RunE: func(cmd *cobra.Command, args []string) error { return a.runSweep(cmd, args[0]) },
	}
	addSpecFlags(cmd)
	addDirFlag(cmd)
	addQuotaFlag(cmd)
	addAttemptsFlag(cmd)
	addCrewFlags(cmd, "workers")
	cmd.Flags().Bool("dashboard", false, "serve a live view on loopback, and print its address")
	addHTTPPortFlag(cmd, "any free one")
	return cmd
}

func (a *app) runSweep(cmd *cobra.Command, arg string) error {
	ctx, began := cmd.Context(), time.Now()
	crew, err := a.readCrew(cmd, "workers")
	if err != nil {
		return err
	}
	loaded, err := a.loadSpec(cmd, arg, externalsOf(crew.config.Execs))
	if err != nil {
		return err
	}
	submission, err := a.newSubmission(cmd, loaded)
	if err != nil {
		return err
	}
	quota, err := quotaFlag(cmd)
	if err != nil {
		return err
	}
	host, err := store.Own(ctx, storeLocation(cmd).Dir, store.HostOptions{Quota: quota})
	if err != nil {
		return blameOpening(err)
	}
	defer host.Close()
	if err := runMissing(cmd, host, crew, submission); err != nil {
		if ctx.Err() != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), "Finished cells are stored; the same command goes on from here.")
			return ctx.Err()
		}
		return err
	}
	return printOutcome(cmd, host.Store, loaded.Sweep, began)
}

// runMissing is a cluster in one process: a coordinator, a worker, and a follower
// whose end ends them.
func runMissing(cmd *cobra.Command, host *store.Host, crew *crew, submission store.Submission) error {
	meter := progress.New(cmd.ErrOrStderr(), submission.Plan.Sweep.Name)
	defer meter.Close()
	logger := log.New(meter, "", 0)
	options, dismiss, err := crew.hire(host.Store, logger)
	if err != nil {
		return err
	}
	defer dismiss()
	options.Resident = true
	ctx, finish := context.WithCancel(cmd.Context())
	defer finish()
	if err := refuseUnserved(ctx, host.Store, submission.Plan.Sweep, options); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	if wanted, _ := cmd.Flags().GetBool("dashboard"); wanted {
		port, _ := cmd.Flags().GetInt(httpPortFlag)
		site, err := listenForDashboard(store.Loopback, store.Loopback, port, host.Credentials)
		if err != nil {
			return err
		}
		defer site.Close()
		logger.Printf("Dashboard: %s/?token=%s", site.url, host.Credentials.Token)
		group.Go(func() error { return site.serve(ctx, host.Store, host.Credentials.Token) })
	}
	group.Go(func() error {
		defer finish()
		sweep, err := takeOver(ctx, host.Store, submission, meter)
		if err != nil {
			return err
		}
		group.Go(func() error { return host.WatchDisk(ctx) })
		group.Go(func() error {
			return coordinator.Run(ctx, host.Store, coordinator.Options{Name: processName(), CompactEvery: embeddedCompaction, Log: logger})
		})
		group.Go(func() error { return worker.Run(ctx, host.Store, options) })
		return host.Follow(ctx, sweep, meter, pause.NewNotes(logger))
	})
	return group.Wait()
}

// takeOver makes a sweep the store's only active one. The workers of an earlier `serve`
// cannot reach a run, so their claims are ended at once.
func takeOver(ctx context.Context, st *store.Store, submission store.Submission, notes io.Writer) (sweep ledger.Sweep, err error) {
	if err := st.Ledger().EvictAll(ctx); err != nil {
		return sweep, err
	}
	earlier, err := st.Sweeps(ctx)
	if err != nil {
		return sweep, err
	}
	stopped, err := st.Stop(ctx, earlier)
	if err != nil {
		return sweep, err
	}
	for _, other := range stopped {
		if other.Name != submission.Plan.Sweep.Name {
			fmt.Fprintf(notes, "Sweep %s is unfinished in this store; run it again to go on with it.\n", plain.Line(other.Name))
		}
	}
	return st.Submit(ctx, submission)
}

// refuseUnserved fails for a pending cell that the run would wait on for ever.
func refuseUnserved(ctx context.Context, st *store.Store, sweep *task.Sweep, options worker.Options) error {
	here := map[string]ledger.Worker{"": {Abilities: options.Abilities, Slots: options.GPUs}}
	unserved := map[ledger.Route]string{}
	for g := range sweep.Grids {
		for c := range sweep.Grids[g].Columns {
			route := ledger.RouteOf(&sweep.Grids[g], c)
			if reason := store.Unserved(here, route); reason != "" {
				unserved[route] = reason
			}
		}
	}
	if len(unserved) == 0 {
		return nil
	}
	state, err := st.State(ctx)
	if err != nil {
		return err
	}
	for place := range store.Distinct(sweep) {
		if reason := unserved[ledger.RouteOf(&sweep.Grids[place.Grid], place.Column)]; reason != "" && state.Status(place.ID) == task.Pending {
			return badInput(fmt.Errorf("this machine cannot run the sweep: %s (see --gpus and --exec, or leave it out with --methods)", reason))
		}
	}
	return nil
}
