// Package worker runs a cluster's cells. It is `dsweep worker`.
//
// Each slot pulls a batch of cells from the queue, claims them under the worker's
// lease, runs them, and commits the results if the claims still stand. Methods run in
// child processes, so one that crashes or hangs costs one attempt at one cell. Those
// written in Go run in a second copy of the calling program: see [Register].
package worker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Register adds methods of your own to this program, for specs to name and workers to
// run. Call it once, first thing in main: a worker starts the program again to run
// them, and in that process Register does the work and never returns.
func Register(methods ...task.Method) error {
	if err := catalog.Register(methods...); err != nil {
		return invalid.Input(err)
	}
	runner.ServeIfChild(catalog.Default())
	return nil
}

// RegisterSystems adds systems of your own to this program, for specs to name and workers
// to simulate. Call it before the first spec is loaded or worker is run.
func RegisterSystems(systems ...system.System) error {
	for _, s := range systems {
		if err := catalog.RegisterSystem(s); err != nil {
			return invalid.Input(err)
		}
	}
	return nil
}

// Run works until ctx ends or Config.IdleExit has passed. It then hands its cells back
// without charging them an attempt, and returns nil. During an outage it reads the
// connection file again, in case the head has moved, and fails after Config.OutageExit.
func Run(ctx context.Context, config Config) error {
	settings, err := config.resolve()
	if err != nil {
		return err
	}
	log := pause.NewLogger(config.Logger)
	for {
		err := work(ctx, config, settings, log)
		if !errors.Is(err, store.ErrReplaced) {
			return err
		}
		log.Info(err.Error() + ": joining that")
		if config.ConnectTimeout = config.OutageExit; config.OutageExit < 0 {
			config.ConnectTimeout = residentTTL
		}
	}
}

// work lasts for as long as the connection file describes the same store.
func work(ctx context.Context, config Config, settings runner.Config, log *pause.Logger) error {
	st, err := connect(ctx, config, log)
	if err != nil {
		return err
	}
	defer st.Close()
	settings.Blobs, settings.Warn = st.Blobs(), func(message string) { log.Warn(message) }
	r, err := runner.New(settings)
	if err != nil {
		return invalid.Input(err)
	}
	defer r.Close()

	p := &pool{store: st, log: log, idleExit: config.IdleExit, outageExit: max(config.OutageExit, 0), abilities: settings.Abilities, description: ledger.Worker{
		Name: config.Name, Slots: make([]string, config.Slots), Resident: st.Borrowed(), Limits: settings.Limits,
	}}
	p.readLog = func(request queue.LogRequest) (reply queue.LogReply) {
		if output := r.Log(request.Cell); output != nil {
			reply.Text, reply.Next = output.Since(request.Offset, p.queue.MaxLogBytes())
		}
		return reply
	}
	copy(p.description.Slots, config.GPUs)
	for _, gpu := range p.description.Slots {
		p.runners = append(p.runners, r.Slot(gpu))
	}
	if !st.Borrowed() {
		log.Info(fmt.Sprintf("worker %s has joined with %s", config.Name, plain.Count(config.Slots, "slot")))
	}
	return p.run(ctx)
}

func connect(ctx context.Context, config Config, log *pause.Logger) (*store.Store, error) {
	if host := store.Borrow(ctx); host != nil {
		return host.Store, nil
	}
	if config.Cluster == "" {
		return nil, invalid.Setting("Cluster", "must name the connection file that `dsweep serve` writes")
	}
	if _, err := connection.Read(config.Cluster); err != nil {
		return nil, invalid.Input(err)
	}
	return store.Await(ctx, config.ConnectTimeout, log, func() (*store.Store, error) {
		st, err := store.ConnectFile(ctx, config.Cluster)
		if errors.Is(err, fs.ErrNotExist) {
			// The head that we wait for is being set up anew.
			err = fmt.Errorf("%w: %w", store.ErrNoStore, err)
		}
		return st, err
	})
}
