package cli

import (
	"context"
	"path/filepath"

	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type restoreOptions struct {
	store storeFlags
}

func restoreCommand() *cobra.Command {
	var o restoreOptions
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Add a backup to a store",
		Long: `Add a backup's contents to a store, which is created if it is a directory that has
none. A cell that the store has a result for keeps it, so stores can be merged and
restoring twice is harmless. Unfinished sweeps arrive stopped: run or submit them
to go on.`,
		Args: cobra.ExactArgs(1),
		RunE: action(o.run),
	}
	o.store.add(cmd)
	return cmd
}

func (o *restoreOptions) run(ctx context.Context, c console, args []string) error {
	path, err := o.store.path()
	if err != nil {
		return err
	}
	held, added, err := sweep.Restore(ctx, filepath.Clean(args[0]), path)
	if err == nil {
		c.sayf("Added %s; the store had %d of the results already.", describeContents(added), held.Results-added.Results)
		warnOfSkipped(c, added)
	}
	return err
}
