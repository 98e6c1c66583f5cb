package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// Location says where a store is. Cluster, the path of a connection file, wins.
type Location struct {
	Dir, Cluster string
}

// connectionFile returns nil for a store that lies in a directory. A directory
// where `serve` uses existing servers holds only the connection file.
func (l Location) connectionFile() (*connection.File, error) {
	if l.Cluster != "" {
		return connection.Read(l.Cluster)
	}
	dir := directory(l.Dir)
	err := dir.check()
	if _, missing := os.Stat(dir.path(ClusterFile)); errors.Is(err, ErrNoStore) && missing == nil {
		return connection.Read(dir.path(ClusterFile))
	}
	return nil, err
}

// Locate takes a file for a connection file, and any other path for a directory.
func Locate(path string) Location {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return Location{Cluster: path}
	}
	return Location{Dir: path}
}

// Check fails with ErrNoStore when there is no store, and opens nothing.
func (l Location) Check() error {
	_, err := l.connectionFile()
	return blameOpening(err)
}

// blameOpening takes a store that cannot be opened to be wrongly named, unless the
// cause lies with the network or the disk.
func blameOpening(err error) error {
	if errors.Is(err, ErrUnreachable) || errors.Is(err, servers.ErrDiskFull) || errors.Is(err, invalid.Err) {
		return err
	}
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("%w (a store is private to the user who made it)", err)
	}
	return invalid.Input(err)
}

// Await calls connect until both servers answer or the timeout has passed, so that a
// cluster's parts may start in any order.
func Await(ctx context.Context, timeout time.Duration, log *pause.Logger, connect func() (*Store, error)) (*Store, error) {
	for deadline := time.Now().Add(timeout); ; {
		st, err := connect()
		if err == nil {
			if _, err = st.Queue(); err == nil {
				return st, nil
			}
			st.Close()
		}
		passing := errors.Is(err, ErrUnreachable) || errors.Is(err, ErrNoStore)
		if !passing || time.Now().After(deadline) || !pause.For(ctx, pause.Retry) {
			return nil, blameOpening(err)
		}
		log.WarnOnError(ctx, fmt.Errorf("waiting: %w", err))
	}
}

// Open opens a store for reading, whether or not anything is running. It never
// creates or changes one.
func Open(ctx context.Context, at Location) (_ *Store, err error) {
	defer func() { err = blameOpening(err) }()
	file, err := at.connectionFile()
	if err != nil {
		return nil, err
	}
	if file != nil {
		return Connect(ctx, file)
	}
	b, err := directory(at.Dir).openToRead(ctx)
	if err != nil {
		return nil, err
	}
	return &Store{backend: b}, nil
}

// OpenToWrite opens an existing store for a short change, through its owner if it
// has one.
func OpenToWrite(ctx context.Context, at Location) (_ *Store, err error) {
	defer func() { err = blameOpening(err) }()
	file, err := at.connectionFile()
	if err != nil {
		return nil, err
	}
	if file != nil {
		return Connect(ctx, file)
	}
	for dir := directory(at.Dir); ; {
		if b, err := dir.attach(ctx); !errors.Is(err, errOwnerGone) {
			return &Store{backend: b}, err
		}
		host, err := Own(ctx, at.Dir, HostOptions{})
		if err == nil {
			return host.Store, nil
		}
		if !errors.Is(err, ErrBusy) {
			return nil, err
		}
	}
}

func (d directory) openToRead(ctx context.Context) (*backend, error) {
	for {
		b, err := d.openCopy(ctx)
		if errors.Is(err, errLocked) {
			b, err = d.attach(ctx)
		}
		if !errors.Is(err, errOwnerGone) {
			return b, err
		}
		if !pause.For(ctx, pollInterval) {
			return nil, ctx.Err()
		}
	}
}

// openCopy reads a private copy of the data, so that a slow reader holds no lock
// and a read-only directory can be read.
func (d directory) openCopy(ctx context.Context) (_ *backend, err error) {
	b := &backend{}
	defer b.closers.closeOnError(&err)
	temporary, err := os.MkdirTemp("", "dsweep-read-")
	if err != nil {
		return nil, err
	}
	b.closers.add(func() { _ = os.RemoveAll(temporary) })
	copied := directory(temporary)
	if err := d.copyPart(etcdDir, copied); err != nil {
		return nil, err
	}
	etcd, err := servers.StartEtcd(ctx, copied.path(etcdDir), servers.DefaultQuota)
	if err != nil {
		return nil, err
	}
	b.closers.add(etcd.Close)
	b.ledger = ledger.New(etcd.Client, connection.DefaultPrefix)
	if _, err := b.ledger.CheckFormat(ctx); err != nil {
		return nil, err
	}
	// Nothing is running, whatever a killed run left behind.
	if err := b.ledger.EvictAll(ctx); err != nil {
		return nil, err
	}
	b.queue = cacheOnSuccess(func() (*queue.Queue, error) { return d.openQueueCopy(ctx, copied, &b.closers) })
	return b, nil
}

// openQueueCopy falls back on the owner, if the directory has gained one.
func (d directory) openQueueCopy(ctx context.Context, copied directory, undo *closers) (*queue.Queue, error) {
	err := d.copyPart(natsDir, copied)
	if errors.Is(err, errLocked) {
		b, err := d.openToRead(ctx)
		if err != nil {
			return nil, err
		}
		undo.add(b.closers.close)
		return b.queue()
	}
	if err != nil {
		return nil, err
	}
	server, err := servers.StartNATS(ctx, copied.path(natsDir), "", 0, nil)
	if err != nil {
		return nil, err
	}
	undo.add(server.Close)
	return queue.New(server.Conn, connection.DefaultPrefix, 1)
}

func (d directory) copyPart(name string, to directory) error {
	lock, err := d.lock(dataLock, syscall.LOCK_SH)
	if err == nil {
		defer lock.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Stat(d.path(name)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := os.CopyFS(to.path(name), os.DirFS(d.path(name))); err != nil {
		return fmt.Errorf("copying the store to read it (TMPDIR says where): %w", err)
	}
	return nil
}
