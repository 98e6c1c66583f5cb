package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
)

type verifyOptions struct {
	sweep.VerifyOptions
	store  storeFlags
	spec   specFlags
	worker workerFlags
}

func verifyCommand() *cobra.Command {
	var o verifyOptions
	cmd := &cobra.Command{
		Use:   "verify SPEC",
		Short: "Recompute a sample of a sweep, and report any differing bit",
		Long: `Recompute a random sample of a sweep's finished cells, drawn from each column in
turn, and compare every bit with the stored results. The exit status is 1 if any
differs. The store is not changed. An external method is left out unless --exec
offers it.`,
		Example: "  dsweep verify quick --sample 50",
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.worker.add(cmd)
	o.Sample = 20
	cmd.Flags().Var((*positive)(&o.Sample), "sample", "recompute at most `N` cells")
	cmd.Flags().Uint64Var(&o.Seed, "sample-seed", 1, "another `number` draws another sample")
	cmd.Flags().Var((*positive)(&o.worker.Slots), "workers", "recompute `N` cells at once (default: the number of cores)")
	return cmd
}

func (o *verifyOptions) run(ctx context.Context, c console, args []string) (err error) {
	if o.Worker, err = o.worker.config(ctx); err != nil {
		return err
	}
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.load(ctx, c, client, args[0], o.worker.options()...)
	if err != nil {
		return err
	}
	o.Worker.Logger = c.serviceLogger()
	o.Progress = func(finished, total int, record task.Record) {
		c.sayf("%d/%d %s %s", finished, total, record.ID, record.Label)
	}
	found, err := client.Verify(ctx, spec, o.VerifyOptions)
	if err != nil {
		return err
	}
	for _, reason := range slices.Sorted(maps.Keys(found.LeftOut)) {
		fmt.Fprintf(c.stdout, "Left out %s: %s\n", plain.Count(found.LeftOut[reason], "cell"), reason)
	}
	if len(found.Sample) == 0 {
		return invalid.Errorf("the store has no finished cell of this sweep that can be recomputed")
	}
	differing := 0
	for _, cell := range found.Sample {
		if len(cell.Differences) > 0 {
			differing++
			fmt.Fprintln(c.stdout, describeRecord(cell.Stored))
			printComparison(c.stdout, cell)
		}
	}
	if differing > 0 {
		return fmt.Errorf("%d of %d recomputed cells differ from the stored results", differing, len(found.Sample))
	}
	fmt.Fprintf(c.stdout, "Recomputed %d of %d finished cells: all identical, bit for bit.\n", len(found.Sample), found.Done)
	return nil
}

func describeRecord(record task.Record) string {
	return fmt.Sprintf("%s: %s on %s, trial %d", record.ID, record.Method, progress.Where(record.Cell), record.Trial)
}

func printComparison(out io.Writer, cell sweep.Recomputed) {
	for _, difference := range cell.Differences {
		fmt.Fprintln(out, "  DIFFERS", difference)
	}
	printLog(out, cell.Again.Log)
	for _, change := range cell.Circumstances {
		fmt.Fprintln(out, "  note:", change)
	}
}
