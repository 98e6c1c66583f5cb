package sweep

import (
	"cmp"
	"context"
	"fmt"
	"net"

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
	// NoWorker runs no cell in this process. It needs Slurm or Listen.
	NoWorker bool
	// Slurm runs the cells in Slurm jobs, and in this process too only if Worker.Slots is
	// set. How it runs them is taken from Worker. Run fails when the jobs keep failing.
	Slurm coordinator.Slurm
	// Listen lets other workers join, by the connection file cluster.json in Dir. It and
	// Advertise are as in coordinator.Config.
	Listen, Advertise string
	// Dashboard serves a live view on loopback or Listen, at HTTPPort or else at any free
	// port, and logs its address.
	Dashboard bool
	HTTPPort  int
	Observer  Observer
}

// open reports whether workers of other processes can join.
func (c *RunConfig) open() bool {
	return c.Listen != "" || c.Slurm.Jobs > 0
}

// resolve checks the configuration, and returns the coordinator's part.
func (c *RunConfig) resolve() (coordinator.Config, error) {
	if c.Slurm.Jobs > 0 {
		c.Listen, c.NoWorker = cmp.Or(c.Listen, net.IPv4zero.String()), c.NoWorker || c.Worker.Slots == 0
	}
	jobs, w := c.Slurm, c.Worker
	jobs.Exec, jobs.ExecSystem, jobs.Threads, jobs.Scratch = w.Exec, w.ExecSystem, w.Threads, w.Scratch
	jobs.TimeLimit, jobs.MemoryLimit, jobs.CheckpointEvery = w.TimeLimit, w.MemoryLimit, w.CheckpointEvery
	head := coordinator.Config{Dir: c.Dir, Listen: c.Listen, Advertise: c.Advertise, NoDashboard: !c.Dashboard, HTTPPort: c.HTTPPort, Slurm: jobs}
	if c.NoWorker && !c.open() {
		return head, invalid.Setting("NoWorker", "needs Slurm or Listen, or no cell would ever run")
	}
	return head, cmp.Or(c.Worker.Check(), head.Check())
}

// Run runs the cells of a spec that the store does not have yet, with a coordinator
// and a worker in this process. It may be stopped at any time, and called again.
//
// Once every cell is done or has failed, it returns a client to read them with, which
// holds the directory until it is closed.
func Run(ctx context.Context, spec *Spec, config RunConfig) (*Client, error) {
	submission, err := spec.submission()
	if err != nil {
		return nil, err
	}
	head, err := config.resolve()
	if err != nil {
		return nil, err
	}
	host, err := store.Own(ctx, config.Dir, store.HostOptions{
		Quota: config.Quota, Listen: config.Listen, KeepPorts: config.open(), Logger: config.Observer.Logger,
	})
	if err != nil {
		return nil, err
	}
	if err := runOn(ctx, host, submission, config, head); err != nil {
		host.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return &Client{location: store.Location{Dir: config.Dir}, writeStore: host.Store}, nil
}

func runOn(ctx context.Context, host *store.Host, submission store.Submission, config RunConfig, head coordinator.Config) error {
	log := pause.NewLogger(config.Observer.Logger)
	cells, err := withEveryCandidate(ctx, host.Store, submission.Plan.Sweep)
	if err != nil {
		return err
	}
	state, err := host.State(ctx, cells)
	if err != nil {
		return err
	}
	outgrown, err := clearOutgrown(ctx, host.Store, cells, state, task.Needs{Time: config.Worker.TimeLimit, Memory: config.Worker.MemoryLimit})
	if err != nil {
		return err
	} else if outgrown > 0 {
		log.Info(fmt.Sprintf("%s that failed at a lower limit will run again.", plain.Count(outgrown, "cell")))
	}
	if cells, err = resolve(ctx, host.Store, cells); err != nil {
		return err
	}
	if err := refuseUnserved(cells, state, config, log); err != nil {
		return err
	}
	// The workers of an earlier cluster cannot reach a closed run, so their claims are ended
	// at once. An open one lets them go on.
	if !config.open() {
		if err := host.Ledger().EvictAll(ctx); err != nil {
			return err
		}
	}
	sweep, err := submitAlone(ctx, host.Store, submission, log)
	if err != nil {
		return err
	}
	ctx, finish := context.WithCancel(host.Lend(ctx))
	defer finish()
	roles, ctx := errgroup.WithContext(ctx)
	head.Logger = log.Logger
	server, err := coordinator.Start(ctx, head)
	if err != nil {
		return err
	}
	if url, token := server.Dashboard(); url != "" {
		log.Info(fmt.Sprintf("Dashboard: %s/?token=%s", url, token))
	}
	if config.open() && config.Slurm.Jobs == 0 {
		log.Info("Add workers with: " + plain.Command("dsweep", "worker", "--cluster", server.ClusterFile()))
	}
	config.Worker.Logger, config.Worker.IdleExit = log.Logger, 0
	roles.Go(server.Wait)
	if !config.NoWorker {
		roles.Go(func() error { return worker.Run(ctx, config.Worker) })
	}
	roles.Go(func() error {
		defer finish()
		return host.Follow(ctx, sweep, config.Observer.labelling(submission.Plan.Sweep))
	})
	return roles.Wait()
}

// submitAlone makes a sweep the store's only active one.
func submitAlone(ctx context.Context, st *store.Store, submission store.Submission, log *pause.Logger) (sweep ledger.Sweep, err error) {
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
func refuseUnserved(sweep *task.Sweep, state *ledger.State, config RunConfig, log *pause.Logger) error {
	settings, err := runnerConfig(config.Worker)
	if err != nil {
		return err
	}
	clear(state.Claims)
	own := ledger.Worker{Abilities: settings.Abilities(), Slots: config.Worker.GPUs}
	if config.Slurm.Jobs > 0 {
		// Whether the cluster has a GPU is for sbatch to say.
		own.Slots = []string{"0"}
	}
	for _, reason := range unserved(sweep, state, map[string]ledger.Worker{"": own}) {
		switch {
		case config.Slurm.Jobs > 0:
			return invalid.Errorf("no Slurm job could run the sweep: %s; give it that, or leave the method out", reason)
		case !config.open():
			return invalid.Errorf("this machine cannot run the sweep: %s; give it that, or leave the method out", reason)
		case !config.NoWorker:
			log.Info("Some cells will wait for a worker to join, because " + reason)
			return nil
		}
	}
	return nil
}

// runnerConfig takes what is needed to run cells outside the queue.
func runnerConfig(c worker.Config) (runner.Config, error) {
	return runner.Settings{
		Exec: c.Exec, ExecSystem: c.ExecSystem, Threads: c.Threads, TimeLimit: c.TimeLimit, MemoryLimit: c.MemoryLimit, Scratch: c.Scratch, CheckpointEvery: runner.NoCheckpoints,
	}.Config()
}
