package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const defaultDir = ".dsweep"

// storeFlags say which store a command works on.
type storeFlags struct {
	dir, cluster string
	flags        *pflag.FlagSet
}

func (f *storeFlags) add(cmd *cobra.Command) {
	addDirFlag(cmd, &f.dir)
	addClusterFlag(cmd, &f.cluster)
	cmd.MarkFlagsMutuallyExclusive("dir", "cluster")
	f.flags = cmd.Flags()
}

func addDirFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "dir", defaultDir, "`directory` of the local store")
	_ = cmd.MarkFlagDirname("dir")
}

func addClusterFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "cluster", "", "connection `file` of a cluster")
}

// local lets a typed --dir win over a cluster that is set by default.
func (f *storeFlags) local() bool {
	return f.cluster == "" || f.flags.Changed("dir")
}

// path returns the directory or the connection file, and refuses the one for the other.
func (f *storeFlags) path() (string, error) {
	if f.local() {
		if info, err := os.Stat(f.dir); err == nil && !info.IsDir() {
			return "", invalid.Errorf("--dir %s is not a directory; a connection file goes with --cluster", f.dir)
		}
		return cmp.Or(f.dir, "."), nil
	}
	info, err := os.Stat(f.cluster)
	if err == nil && info.IsDir() {
		err = fmt.Errorf("--cluster %s is a directory; that goes with --dir", f.cluster)
	}
	return f.cluster, invalid.Input(err)
}

func (f *storeFlags) open(ctx context.Context) (*sweep.Client, error) {
	path, err := f.path()
	if err != nil {
		return nil, err
	}
	return sweep.Open(ctx, path)
}

// openOrEmpty reads a local store that does not exist as an empty one.
func (f *storeFlags) openOrEmpty(ctx context.Context, c console) (*sweep.Client, error) {
	client, err := f.open(ctx)
	if errors.Is(err, sweep.ErrNoStore) && f.local() {
		c.sayf("There is no store in %s yet, so every cell is pending.", f.dir)
		return &sweep.Client{}, nil
	}
	return client, err
}
