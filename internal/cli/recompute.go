package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/task"
)

// recomputer runs stored cells again, from scratch and outside the queue.
type recomputer struct {
	// store is nil once it has been released.
	store  *store.Store
	runner *runner.Runner
	gpus   []string
}

func (a *app) openRecomputer(cmd *cobra.Command) (*recomputer, error) {
	config, err := a.runnerConfig(cmd)
	if err != nil {
		return nil, err
	}
	r := &recomputer{}
	if r.gpus, err = gpuFlag(cmd); err != nil {
		return nil, err
	}
	if r.store, err = openStore(cmd); err != nil {
		return nil, err
	}
	config.Blobs, config.CheckpointEvery = r.store.Blobs(), runner.NoCheckpoints
	config.Warn = func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), message) }
	if r.runner, err = runner.New(config); err != nil {
		r.store.Close()
		return nil, err
	}
	return r, nil
}

// releaseStore frees a local store for others, unless a cell needs its data.
func (r *recomputer) releaseStore(records ...task.Record) {
	if r.store != nil && !slices.ContainsFunc(records, func(record task.Record) bool { return record.System == dataset.SystemName }) {
		r.store.Close()
		r.store = nil
	}
}

func (r *recomputer) close() {
	r.runner.Close()
	r.releaseStore()
}

// slot shares the GPUs among the slots in turn.
func (r *recomputer) slot(index int) *runner.Slot {
	if len(r.gpus) == 0 {
		return r.runner.Slot("")
	}
	return r.runner.Slot(r.gpus[index%len(r.gpus)])
}

// recompute takes a crash for the cell's failure. Its only error is ctx's.
func (r *recomputer) recompute(ctx context.Context, slot *runner.Slot, record task.Record) (task.Result, error) {
	onGPU := record.Provenance != nil && record.Provenance.GPU != ""
	result, _ := slot.Run(ctx, record.Cell, task.Needs{GPU: onGPU && len(r.gpus) > 0})
	return result, ctx.Err()
}

func describeRecord(record task.Record) string {
	var point []string
	for _, name := range slices.Sorted(maps.Keys(record.Point)) {
		point = append(point, name+"="+param.Format(record.Point[name]))
	}
	return fmt.Sprintf("%s: %s on %s (%s), trial %d", record.ID, record.Method, record.System, strings.Join(point, " "), record.Trial)
}

// printComparison reports whether the two are identical.
func printComparison(out io.Writer, stored, again task.Result) bool {
	differences := runner.Differences(stored, again)
	for _, difference := range differences {
		fmt.Fprintln(out, "  DIFFERS", difference)
	}
	printLog(out, again.Log)
	if len(differences) > 0 {
		for _, change := range runner.Circumstances(stored, again) {
			fmt.Fprintln(out, "  note:", change)
		}
	}
	return len(differences) == 0
}
