package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/worker"
)

// workerFlags say how cells are run.
type workerFlags struct {
	worker.Config
	gpus string
}

func addExecFlags(cmd *cobra.Command, methods, systems *[]string) {
	cmd.Flags().StringArrayVar(methods, "exec", nil, "the command of an external method, as `NAME=COMMAND` or NAME@VERSION=COMMAND; may be repeated")
	cmd.Flags().StringArrayVar(systems, "exec-system", nil, "the command of an external system, as `NAME=COMMAND` or NAME@VERSION=COMMAND; may be repeated")
}

// execFlags name the scripts of a command that runs no cell.
type execFlags struct{ methods, systems []string }

func (f *execFlags) add(cmd *cobra.Command) {
	addExecFlags(cmd, &f.methods, &f.systems)
}

func (f *execFlags) options(more ...sweep.LoadOption) []sweep.LoadOption {
	return append(more, sweep.WithExec(f.methods...), sweep.WithExecSystem(f.systems...))
}

func (f *workerFlags) options() []sweep.LoadOption {
	return (&execFlags{f.Exec, f.ExecSystem}).options()
}

func (f *workerFlags) runnerConfig() (runner.Config, error) {
	return runner.Settings{Exec: f.Exec, ExecSystem: f.ExecSystem, Threads: f.Threads, TimeLimit: f.TimeLimit, MemoryLimit: f.MemoryLimit, Scratch: f.Scratch}.Config()
}

// add prepares a command that runs cells outside the queue.
func (f *workerFlags) add(cmd *cobra.Command) {
	addExecFlags(cmd, &f.Exec, &f.ExecSystem)
	flags := cmd.Flags()
	f.Threads = 1
	flags.StringVar(&f.gpus, "gpus", runner.AutoGPUs, "`devices` to pin a slot to each, as in 0,1, or none; auto honours CUDA_VISIBLE_DEVICES")
	flags.Var((*positive)(&f.Threads), "threads", "cap each cell's numerical libraries at `N` threads")
	flags.DurationVar(&f.TimeLimit, "time-limit", 0, "stop a cell after this long, unless its spec sets a limit (default: none)")
	flags.Var((*size)(&f.MemoryLimit), "memory-limit", "stop a cell at this `size`, as in 4GB, unless its spec sets a limit (default: none)")
	flags.StringVar(&f.Scratch, "scratch", "", "`directory` for the data files that methods read (default: $TMPDIR)")
}

// addForQueue prepares a command that runs a sweep's cells.
func (f *workerFlags) addForQueue(cmd *cobra.Command, slotsFlag string) {
	f.add(cmd)
	f.CheckpointEvery = runner.DefaultCheckpointEvery
	cmd.Flags().Var((*positive)(&f.Slots), slotsFlag, "run `N` cells at once (default: the number of cores, divided by --threads)")
	cmd.Flags().Var((*interval)(&f.CheckpointEvery), "checkpoint-every", "how often a long cell saves its training state; 0 for never")
}

func (f *workerFlags) config(ctx context.Context) (config worker.Config, err error) {
	config = f.Config
	if config.GPUs, err = runner.GPUs(ctx, f.gpus); err != nil {
		return config, invalid.Input(err)
	}
	return config, config.Check()
}
