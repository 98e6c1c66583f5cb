package cli

import (
	"context"
	"fmt"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type backupOptions struct {
	store storeFlags
}

func backupCommand() *cobra.Command {
	var o backupOptions
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a store's results, sweeps and data sets to one file",
		Long: `Save a store's results, sweeps, data sets and checkpoints to one compressed file,
which holds no credentials. It works while sweeps are running.`,
		Example: `  dsweep backup laptop.dsweep.gz && dsweep restore laptop.dsweep.gz --cluster cluster.json`,
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.store.add(cmd)
	return cmd
}

func (o *backupOptions) run(ctx context.Context, c console, args []string) error {
	path, err := o.store.path()
	if err != nil {
		return err
	}
	saved, err := sweep.Backup(ctx, args[0], path)
	if err == nil {
		c.sayf("Saved %s to %s.", describeContents(saved), args[0])
		warnOfSkipped(c, saved)
	}
	return err
}

func warnOfSkipped(c console, contents sweep.Contents) {
	if contents.Skipped != "" {
		c.sayf("Warning: left out %s", plain.Line(contents.Skipped))
	}
}

func describeContents(c sweep.Contents) string {
	return fmt.Sprintf("%s, %s and %s", plain.Count(c.Results, "result"), plain.Count(c.Sweeps, "sweep"), plain.Count(c.Objects, "data file"))
}
