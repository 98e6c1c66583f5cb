package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// ClusterFile is the name of the connection file that `serve` writes.
const ClusterFile = "cluster.json"

const (
	markerFile      = "store.json"
	credentialsFile = "credentials.json"
	// localFile tells readers on this machine how to reach the directory's owner.
	localFile   = "local.json"
	etcdDir     = "etcd"
	natsDir     = "nats"
	archiveFile = "results.db"
	// archivedFormat is that of a directory that has an archive. Others have format 1.
	archivedFormat = 2

	// ownerLock is held by the one process that may write. dataLock is held by it
	// too, or shared by readers during each read. Readers never touch
	// ownerLock, so they delay an owner for a moment but never make it fail.
	ownerLock = "owner.lock"
	dataLock  = "data.lock"

	pollInterval = 25 * time.Millisecond
)

// ErrBusy reports that another process owns a directory.
var ErrBusy = errors.New("is busy")

var errLocked = errors.New("locked")

// directory is the path of a local store.
type directory string

type marker struct {
	Format int `json:"format"`
	// Quota is what the last `run` or `serve` was given, if anything.
	Quota int64 `json:"quota,omitempty"`
}

func (d directory) path(name string) string {
	return filepath.Join(string(d), name)
}

// check fails with ErrNoStore unless the directory holds a store.
func (d directory) check() error {
	_, err := d.readMarker()
	return err
}

func (d directory) readMarker() (m marker, err error) {
	content, err := os.ReadFile(d.path(markerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return m, fmt.Errorf("%w in %s", ErrNoStore, d)
	}
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(content, &m); err != nil || m.Format < 1 {
		return m, fmt.Errorf("%s is damaged, or is not dsweep's", d.path(markerFile))
	}
	if m.Format > archivedFormat {
		return m, fmt.Errorf("the store in %s has format %d and this dsweep reads format %d: upgrade dsweep", d, m.Format, archivedFormat)
	}
	return m, nil
}

// mark makes the directory a store if it is none, and returns the quota that is to hold.
func (d directory) mark(options HostOptions) (quota int64, err error) {
	found, err := d.readMarker()
	if err != nil && !errors.Is(err, ErrNoStore) {
		return 0, err
	}
	m := marker{Format: max(found.Format, 1), Quota: options.Quota}
	if options.KeepQuota {
		m.Quota = found.Quota
	}
	if m != found {
		err = connection.WriteSecret(d.path(markerFile), m)
	}
	return cmp.Or(m.Quota, servers.DefaultQuota), err
}

// lock takes a lock without waiting. Closing the file, or dying, releases it.
func (d directory) lock(name string, how int) (*os.File, error) {
	flags := os.O_RDWR | os.O_CREATE
	if how == syscall.LOCK_SH {
		flags = os.O_RDONLY
	}
	file, err := os.OpenFile(d.path(name), flags, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), how|syscall.LOCK_NB); err != nil {
		file.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, errLocked
		}
		return nil, fmt.Errorf("locking %s (a store needs a file system with locks): %w", file.Name(), err)
	}
	return file, nil
}

func (d directory) awaitLock(ctx context.Context, name string) (*os.File, error) {
	for {
		file, err := d.lock(name, syscall.LOCK_EX)
		if !errors.Is(err, errLocked) {
			return file, err
		}
		if !pause.For(ctx, pollInterval) {
			return nil, ctx.Err()
		}
	}
}

// own takes both locks.
func (d directory) own(ctx context.Context, undo *closers) error {
	// A process that was killed a moment ago may not have let go yet.
	grace, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
	defer cancel()
	owner, err := d.awaitLock(grace, ownerLock)
	if errors.Is(err, context.DeadlineExceeded) {
		who, _ := os.ReadFile(d.path(ownerLock))
		return fmt.Errorf("%s %w: another dsweep (%s) is using it; wait for it, or choose another directory", d, ErrBusy, strings.TrimSpace(string(who)))
	}
	if err != nil {
		return err
	}
	undo.add(func() { owner.Close() })
	host, _ := os.Hostname()
	_ = owner.Truncate(0)
	fmt.Fprintf(owner, "process %d on %s\n", os.Getpid(), host)
	if err := os.Remove(d.path(localFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	data, err := d.awaitLock(ctx, dataLock)
	if err == nil {
		undo.add(func() { data.Close() })
	}
	return err
}
