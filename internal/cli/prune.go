package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type pruneOptions struct {
	store storeFlags
	yes   bool
}

func pruneCommand() *cobra.Command {
	var o pruneOptions
	cmd := &cobra.Command{
		Use:   "prune [SPEC...]",
		Short: "Delete what no kept sweep uses, and give the space back",
		Long: `Delete the results, data sets and checkpoints that no kept sweep uses, such as
those of earlier versions of a spec, and shrink the store's files. The kept sweeps
are those that status shows, and any SPEC. It says what would go, and asks first.`,
		RunE: action(o.run),
	}
	o.store.add(cmd)
	addYesFlag(cmd, &o.yes)
	return cmd
}

func (o *pruneOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	var options sweep.PruneOptions
	for _, arg := range args {
		spec, err := client.Load(ctx, arg)
		if err != nil {
			return err
		}
		options.Keep = append(options.Keep, spec)
	}
	options.Confirm = func(p *sweep.Pruning) error {
		if len(p.Results)+p.DataSets+p.Checkpoints == 0 {
			return nil
		}
		c.sayf("Kept sweeps: %s. This deletes %s.", cmp.Or(strings.Join(p.Kept, ", "), "none"), describePruning(p))
		for _, what := range slices.Sorted(maps.Keys(p.Results)) {
			c.sayf("  %d of %s", p.Results[what], what)
		}
		if o.yes {
			return nil
		}
		return c.confirm(ctx, "Delete them?")
	}
	gone, err := client.Prune(ctx, options)
	if err == nil {
		c.sayf("Deleted %s.", describePruning(gone))
	}
	return err
}

func describePruning(p *sweep.Pruning) string {
	results := 0
	for _, count := range p.Results {
		results += count
	}
	return fmt.Sprintf("%s, %s and %s", plain.Count(results, "result"), plain.Count(p.DataSets, "data set"), plain.Count(p.Checkpoints, "checkpoint"))
}
