package cli

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cell/spec"
)

func addExecFlag(cmd *cobra.Command) {
	cmd.Flags().StringArray("exec", nil, "offer an external method, as `NAME=COMMAND` or NAME@VERSION=COMMAND; may be repeated")
}

// addRunnerFlags prepares a command that runs a sweep's cells.
func addRunnerFlags(cmd *cobra.Command) {
	addMethodFlags(cmd)
	cmd.Flags().Duration("checkpoint-every", runner.DefaultCheckpointEvery, "how often a long cell saves its training state; 0 for never")
}

// addMethodFlags prepares a command that runs cells outside the queue.
func addMethodFlags(cmd *cobra.Command) {
	addExecFlag(cmd)
	flags := cmd.Flags()
	flags.String("gpus", runner.AutoGPUs, "`devices` to pin a slot to each, as in 0,1, or none; auto honours CUDA_VISIBLE_DEVICES")
	flags.Int("threads", 1, "cap each cell's numerical libraries at `N` threads")
	flags.Duration("time-limit", 0, "stop a cell after this long, unless its spec sets a limit (default: none)")
	flags.String("memory-limit", "", "stop a cell at this `size`, as in 4GB, unless its spec sets a limit (default: none)")
	flags.String("scratch", "", "`directory` for the data files that methods read (default: $TMPDIR)")
}

// runnerConfig reads those of the flags above that the command has.
func (a *app) runnerConfig(cmd *cobra.Command) (runner.Config, error) {
	flags := cmd.Flags()
	config := runner.Config{Catalog: a.catalog}
	execs, _ := flags.GetStringArray("exec")
	var err error
	if config.Execs, err = runner.ParseExecs(execs, a.catalog.MethodNames()); err != nil {
		return config, badInput(err)
	}
	config.Scratch, _ = flags.GetString("scratch")
	if config.Threads, err = flags.GetInt("threads"); err == nil && config.Threads < 1 {
		return config, badInput(fmt.Errorf("--threads must be at least 1, got %d", config.Threads))
	}
	if config.Limits.Time, _ = flags.GetDuration("time-limit"); config.Limits.Time < 0 {
		return config, badInput(fmt.Errorf("--time-limit must not be negative, got %s", config.Limits.Time))
	}
	if size, _ := flags.GetString("memory-limit"); size != "" {
		limit, err := humanize.ParseBytes(size)
		if err != nil || limit < humanize.MByte || limit > humanize.PByte {
			return config, badInput(fmt.Errorf("--memory-limit must be a size from 1MB to 1PB with its unit, as in 4GB, got %q", size))
		}
		config.Limits.Memory = int64(limit)
	}
	switch config.CheckpointEvery, _ = flags.GetDuration("checkpoint-every"); {
	case config.CheckpointEvery < 0:
		return config, badInput(fmt.Errorf("--checkpoint-every must not be negative, got %s", config.CheckpointEvery))
	case config.CheckpointEvery == 0:
		config.CheckpointEvery = runner.NoCheckpoints
	}
	return config, nil
}

// gpuFlag returns a device for each GPU slot.
func gpuFlag(cmd *cobra.Command) ([]string, error) {
	value, _ := cmd.Flags().GetString("gpus")
	gpus, err := runner.GPUs(cmd.Context(), value)
	return gpus, badInput(err)
}

// externalsOf lets a spec name the methods that --exec offers.
func externalsOf(execs []runner.Exec) spec.Externals {
	return func(name string, _ bool) bool {
		return slices.ContainsFunc(execs, func(e runner.Exec) bool { return e.Name == name })
	}
}
