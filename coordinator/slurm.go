package coordinator

import (
	"cmp"
	"context"
	"time"

	"github.com/dsweep/dsweep/coordinator/internal/slurm"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"golang.org/x/sync/errgroup"
)

// Slurm has a coordinator submit workers as Slurm jobs while cells remain, replace those
// that end, and cancel them when it stops. The compute nodes must share the store's
// directory and the working directory. Only Jobs is required.
type Slurm struct {
	// Jobs is the most that are queued or running at once. Zero leaves Slurm alone.
	Jobs int
	// Sbatch holds further arguments of sbatch, such as "--time=1:00:00". Those that ask
	// for GPUs apply only to the jobs for cells that need one.
	Sbatch []string
	// Program is the dsweep command that jobs run, which must have this program's methods.
	// The default is "dsweep", from the PATH.
	Program string

	// The rest is as in worker.Config, for the jobs' workers.
	Exec, ExecSystem []string
	Threads          int
	TimeLimit        time.Duration
	MemoryLimit      int64
	CheckpointEvery  time.Duration
	Scratch          string
}

func (s Slurm) config() slurm.Config {
	return slurm.Config{Jobs: s.Jobs, Sbatch: s.Sbatch, Program: cmp.Or(s.Program, "dsweep"), Cells: runner.Settings{
		Exec: s.Exec, ExecSystem: s.ExecSystem, Threads: s.Threads,
		TimeLimit: s.TimeLimit, MemoryLimit: s.MemoryLimit, CheckpointEvery: s.CheckpointEvery, Scratch: s.Scratch,
	}}
}

func (s Slurm) check() error {
	switch {
	case s.Jobs < 0:
		return invalid.Setting("Slurm", "must not have a negative number of jobs, got %d", s.Jobs)
	case s.Jobs > 0:
		return s.config().Check()
	case len(s.Sbatch) > 0:
		return invalid.Setting("Sbatch", "has no effect without a number of Slurm jobs")
	}
	return nil
}

func (s *Server) startJobs(ctx context.Context, roles *errgroup.Group) error {
	fleet, err := slurm.New(s.config.Slurm.config(), slurm.Head{
		Store: s.store, Dir: s.config.Dir, ClusterFile: s.ClusterFile(), Secret: s.credentials.Token, Log: s.log,
		// A run has someone waiting for it, while a service must stay up.
		GiveUp: s.store.Borrowed(),
	})
	if err == nil {
		roles.Go(func() error { return fleet.Run(ctx) })
	}
	return err
}
