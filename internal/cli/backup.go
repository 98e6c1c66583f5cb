package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a store's results, sweeps and data sets to one file",
		Long: `Save a store's results, sweeps, data sets and checkpoints to one compressed file,
which holds no credentials. It works while sweeps are running.`,
		Example: `  dsweep backup laptop.dsweep.gz && dsweep restore laptop.dsweep.gz --cluster cluster.json`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := args[0]
			if err := safefile.Check(path, storeLocation(cmd).Cluster); err != nil {
				return badInput(err)
			}
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !store.IsBackup(path) {
				return badInput(fmt.Errorf("%s exists and is not a backup, so it is not replaced", path))
			}
			st, err := openStore(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			var saved store.Contents
			if err := safefile.Write(path, func(w io.Writer) (err error) {
				saved, err = st.Backup(cmd.Context(), w)
				return err
			}); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Saved %s to %s.\n", describeContents(saved), path)
			return nil
		},
	}
	addStoreFlags(cmd)
	return cmd
}

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Add a backup to a store",
		Long: `Add a backup's contents to a store, which is created if it is a directory that has
none. A cell that the store has a result for keeps it, so stores can be merged and
restoring twice is harmless. Unfinished sweeps arrive stopped: run or submit them
to go on.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, path := cmd.Context(), filepath.Clean(args[0])
			offered, err := store.CheckBackup(ctx, path)
			if err != nil {
				return badInput(err)
			}
			st, err := openStoreToWrite(cmd)
			if at := storeLocation(cmd); errors.Is(err, store.ErrNoStore) && at.Cluster == "" {
				var host *store.Host
				if host, err = store.Own(ctx, at.Dir, store.HostOptions{}); err != nil {
					return blameOpening(err)
				}
				st = host.Store
			}
			if err != nil {
				return err
			}
			defer st.Close()
			added, err := st.Restore(ctx, path)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Added %s; the store had %d of the results already.\n", describeContents(added), offered.Results-added.Results)
			return nil
		},
	}
	addStoreFlags(cmd)
	return cmd
}

func describeContents(c store.Contents) string {
	return fmt.Sprintf("%s, %s and %s", plain.Count(c.Results, "result"), plain.Count(c.Sweeps, "sweep"), plain.Count(c.Objects, "data file"))
}
