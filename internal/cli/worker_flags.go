package cli

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/worker"
	"github.com/spf13/cobra"
)

// workerFlags say how cells are run.
type workerFlags struct {
	worker.Config
	gpus string
}

func addExecFlag(cmd *cobra.Command, offers *[]string) {
	cmd.Flags().StringArrayVar(offers, "exec", nil, "offer an external method, as `NAME=COMMAND` or NAME@VERSION=COMMAND; may be repeated")
}

// add prepares a command that runs cells outside the queue.
func (f *workerFlags) add(cmd *cobra.Command) {
	addExecFlag(cmd, &f.Exec)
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
