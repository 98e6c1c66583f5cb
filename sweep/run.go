package sweep

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
	"golang.org/x/sync/errgroup"
)

// RunConfig configures Run. Only Dir is required.
type RunConfig struct {
	// Dir holds the store, and is created if need be.
	Dir string
	// Quota limits the size of the store's results, in bytes. The default is 8 GiB.
	Quota int64
	// Worker says how cells are run. Its Cluster and Logger are not used.
	Worker worker.Config
	// Dashboard serves a live view on loopback, at HTTPPort or else at any free port,
	// and logs its address.
	Dashboard bool
	HTTPPort  int
	Observer  Observer
}

// Run runs the cells of a spec that the store does not have yet, with a coordinator
// and a worker in this process. It may be stopped at any time, and called again.
//
// Once every cell is done or has failed, it returns a client to read them with, which
// holds the directory until it is closed.
func Run(ctx context.Context, spec *Spec, config RunConfig) (*Client, error) {
	submission, err := spec.submission()
	if err = cmp.Or(err, config.Worker.Check()); err != nil {
		return nil, err
	}
	host, err := store.Own(ctx, config.Dir, store.HostOptions{Quota: config.Quota})
	if err != nil {
		return nil, err
	}
	if err := runOn(ctx, host, submission, config); err != nil {
		host.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return &Client{location: store.Location{Dir: config.Dir}, writeStore: host.Store}, nil
}

func runOn(ctx context.Context, host *store.Host, submission store.Submission, config RunConfig) error {
	log := pause.NewLogger(config.Observer.Logger)
	state, err := host.State(ctx)
	if err != nil {
		return err
	}
	outgrown, err := clearOutgrown(ctx, host.Store, submission.Plan.Sweep, state, task.Needs{Time: config.Worker.TimeLimit, Memory: config.Worker.MemoryLimit})
	if err != nil {
		return err
	} else if outgrown > 0 {
		log.Info(fmt.Sprintf("%s that failed at a lower limit will run again.", plain.Count(outgrown, "cell")))
	}
	if err := refuseUnserved(submission.Plan.Sweep, state, config.Worker); err != nil {
		return err
	}
	sweep, err := submitAlone(ctx, host.Store, submission, log)
	if err != nil {
		return err
	}
	ctx, finish := context.WithCancel(host.Lend(ctx))
	defer finish()
	roles, ctx := errgroup.WithContext(ctx)
	server, err := coordinator.Start(ctx, coordinator.Config{Dir: config.Dir, NoDashboard: !config.Dashboard, HTTPPort: config.HTTPPort, Logger: log.Logger})
	if err != nil {
		return err
	}
	if url, token := server.Dashboard(); url != "" {
		log.Info(fmt.Sprintf("Dashboard: %s/?token=%s", url, token))
	}
	config.Worker.Logger, config.Worker.IdleExit = log.Logger, 0
	roles.Go(server.Wait)
	roles.Go(func() error { return worker.Run(ctx, config.Worker) })
	roles.Go(func() error {
		defer finish()
		return host.Follow(ctx, sweep, config.Observer.labelling(submission.Plan.Sweep))
	})
	return roles.Wait()
}

// submitAlone makes a sweep the store's only active one. The workers of an earlier
// cluster cannot reach a run, so their claims are ended at once.
func submitAlone(ctx context.Context, st *store.Store, submission store.Submission, log *pause.Logger) (sweep ledger.Sweep, err error) {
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
			log.Info(fmt.Sprintf("Sweep %s is unfinished in this store; run it again to go on with it.", other.Name))
		}
	}
	return st.Submit(ctx, submission)
}

// refuseUnserved fails for a pending cell that the run would wait on for ever.
func refuseUnserved(sweep *task.Sweep, state *ledger.State, config worker.Config) error {
	settings, err := runnerConfig(config)
	if err != nil {
		return err
	}
	clear(state.Claims)
	for _, reason := range unserved(sweep, state, map[string]ledger.Worker{"": {Abilities: settings.Abilities(), Slots: config.GPUs}}) {
		return invalid.Errorf("this machine cannot run the sweep: %s; give it that, or leave the method out", reason)
	}
	return nil
}

// runnerConfig takes what is needed to run cells outside the queue.
func runnerConfig(c worker.Config) (runner.Config, error) {
	return runner.Settings{
		Exec: c.Exec, ExecSystem: c.ExecSystem, Threads: c.Threads, TimeLimit: c.TimeLimit, MemoryLimit: c.MemoryLimit, Scratch: c.Scratch, CheckpointEvery: runner.NoCheckpoints,
	}.Config()
}
