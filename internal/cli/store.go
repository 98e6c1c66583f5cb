package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

func addDirFlag(cmd *cobra.Command) {
	cmd.Flags().String("dir", ".dsweep", "`directory` of the local store")
	_ = cmd.MarkFlagDirname("dir")
}

func addClusterFlag(cmd *cobra.Command) {
	cmd.Flags().String("cluster", "", "connection `file` of a cluster")
}

// addStoreFlags prepares a command that works on a local store or a cluster.
func addStoreFlags(cmd *cobra.Command) {
	addDirFlag(cmd)
	addClusterFlag(cmd)
	cmd.MarkFlagsMutuallyExclusive("dir", "cluster")
}

// storeLocation lets a typed --dir win over a cluster that is set by default.
func storeLocation(cmd *cobra.Command) store.Location {
	dir, _ := cmd.Flags().GetString("dir")
	if cmd.Flags().Changed("dir") {
		return store.Location{Dir: dir}
	}
	cluster, _ := cmd.Flags().GetString("cluster")
	return store.Location{Dir: dir, Cluster: cluster}
}

// openStore opens a command's store for reading.
func openStore(cmd *cobra.Command) (*store.Store, error) {
	return openStoreAt(cmd.Context(), storeLocation(cmd))
}

func openStoreAt(ctx context.Context, at store.Location) (*store.Store, error) {
	st, err := store.Open(ctx, at)
	return st, blameOpening(err)
}

// openStoreOrEmpty reads a local store that does not exist as an empty one.
func openStoreOrEmpty(cmd *cobra.Command) (*store.Store, error) {
	st, err := openStore(cmd)
	if at := storeLocation(cmd); errors.Is(err, store.ErrNoStore) && at.Cluster == "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "There is no store in %s yet, so every cell is pending.\n", at.Dir)
		return store.Empty(), nil
	}
	return st, err
}

func openStoreToWrite(cmd *cobra.Command) (*store.Store, error) {
	st, err := store.OpenToWrite(cmd.Context(), storeLocation(cmd))
	return st, blameOpening(err)
}

// blameOpening takes a store that cannot be opened to be wrongly named, unless the
// cause lies with the network or the disk.
func blameOpening(err error) error {
	if errors.Is(err, store.ErrUnreachable) || errors.Is(err, servers.ErrDiskFull) {
		return err
	}
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("%w (a store is private to the user who made it)", err)
	}
	return badInput(err)
}

// loadStoredSpec reads a SPEC that may name the external methods that the store
// knows or --exec offers, and any that it gives a version.
func (a *app) loadStoredSpec(cmd *cobra.Command, arg string, st *store.Store) (*spec.Loaded, error) {
	known, err := st.Externals(cmd.Context())
	if err != nil {
		return nil, err
	}
	execs, _ := cmd.Flags().GetStringArray("exec")
	for _, exec := range execs {
		known = append(known, exec[:strings.IndexAny(exec+"=", "@=")])
	}
	return a.loadSpec(cmd, arg, func(name string, versioned bool) bool { return versioned || slices.Contains(known, name) })
}
