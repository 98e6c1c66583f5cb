package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
)

var errOwnerGone = errors.New("the process that served the store has ended")

// owner is the other process that serves a directory, and may exit at any time.
type owner struct {
	dir directory
	// file is the localFile that it wrote, which tells it from its successor.
	file fs.FileInfo
}

// attach connects to the directory's owner. It fails with errOwnerGone when there
// is none, or none that is ready.
func (d directory) attach(ctx context.Context) (_ *backend, err error) {
	o := &owner{dir: d}
	var file *connection.File
	if o.file, err = os.Stat(d.path(localFile)); err == nil {
		file, err = connection.Read(d.path(localFile))
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && !o.alive() {
		return nil, errOwnerGone
	}
	if err != nil {
		return nil, err
	}
	alive, stop := o.whileAlive(ctx)
	defer stop()
	b, _, err := dial(alive, file)
	switch {
	case err == nil:
		b.via, b.dir, b.remote.path = o, d, d.path(localFile)
		return b, nil
	case o.staysAlive(ctx):
		return nil, fmt.Errorf("%s is in use, by a process that is paused or on another machine (there, use its connection file): %w", d, err)
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, errOwnerGone
}

func (o *owner) alive() bool {
	now, err := os.Stat(o.dir.path(localFile))
	if err != nil || !os.SameFile(o.file, now) || !now.ModTime().Equal(o.file.ModTime()) {
		return false
	}
	lock, err := o.dir.lock(dataLock, syscall.LOCK_SH)
	if err == nil {
		lock.Close()
	}
	return errors.Is(err, errLocked)
}

// whileAlive returns a context that ends with the owner, with the cause errOwnerGone.
func (o *owner) whileAlive(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for pause.For(ctx, 4*pollInterval) {
			if !o.alive() {
				cancel(errOwnerGone)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// staysAlive tells a real error from one that the owner's exit has caused.
func (o *owner) staysAlive(ctx context.Context) bool {
	return o.alive() && pause.For(ctx, 10*pollInterval) && o.alive()
}
