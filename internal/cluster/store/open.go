package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// Location says where a store is. Cluster, the path of a connection file, wins.
type Location struct {
	Dir, Cluster string
}

// connectionFile returns "" for a store that lies in a directory. A directory
// where `serve` uses existing servers holds only the connection file.
func (l Location) connectionFile() (path string, err error) {
	if path = l.Cluster; path == "" {
		dir := directory(l.Dir)
		err := dir.check()
		if _, missing := os.Stat(dir.path(ClusterFile)); !errors.Is(err, ErrNoStore) || missing != nil {
			return "", err
		}
		path = dir.path(ClusterFile)
	}
	_, err = connection.Read(path)
	return path, err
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
	if errors.Is(err, ErrUnreachable) || errors.Is(err, ledger.ErrRefused) || errors.Is(err, servers.ErrDiskFull) || errors.Is(err, invalid.Err) {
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
	if file != "" {
		return ConnectFile(ctx, file)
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
	if file != "" {
		return ConnectFile(ctx, file)
	}
	for dir := directory(at.Dir); ; {
		if b, err := dir.attach(ctx); !errors.Is(err, errOwnerGone) {
			return &Store{backend: b}, err
		}
		host, err := Own(ctx, at.Dir, HostOptions{KeepQuota: true})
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
		b, err := d.openResting(ctx)
		if errors.Is(err, errChanged) {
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
