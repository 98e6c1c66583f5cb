package sweep

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// Contents counts the Results, Sweeps and Objects (data sets and checkpoints) of a backup.
// Skipped says which objects NATS could not give or take, and why.
type Contents = store.Contents

// Backup saves a store to one compressed file, which holds no credentials. It works
// while sweeps are running, and replaces no file but another backup. It saves the results
// whatever is wrong with NATS.
func Backup(ctx context.Context, path, dirOrClusterFile string) (saved Contents, err error) {
	at := store.Locate(dirOrClusterFile)
	if err := safefile.Check(path, at.Cluster); err != nil {
		return saved, invalid.Input(err)
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !store.IsBackup(path) {
		return saved, invalid.Errorf("%s exists and is not a backup, so it is not replaced", path)
	}
	st, err := store.Open(ctx, at)
	if err != nil {
		return saved, err
	}
	defer st.Close()
	err = safefile.Write(path, func(w io.Writer) (err error) {
		saved, err = st.Backup(ctx, w)
		return err
	})
	return saved, err
}

// Restore adds to a store what a backup has and the store lacks, and returns what the
// backup held and what was added. It creates the store in a directory that has none.
// Unfinished sweeps arrive stopped.
func Restore(ctx context.Context, backup, dirOrClusterFile string) (held, added Contents, err error) {
	if held, err = store.CheckBackup(ctx, backup); err != nil {
		return held, added, invalid.Input(err)
	}
	at := store.Locate(dirOrClusterFile)
	st, err := store.OpenToWrite(ctx, at)
	if errors.Is(err, store.ErrNoStore) && at.Cluster == "" {
		var host *store.Host
		if host, err = store.Own(ctx, at.Dir, store.HostOptions{}); err == nil {
			st = host.Store
		}
	}
	if err != nil {
		return held, added, err
	}
	defer st.Close()
	added, err = st.Restore(ctx, backup)
	return held, added, err
}
