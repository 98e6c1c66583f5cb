package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"sync"
	"syscall"

	"google.golang.org/grpc"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/offline"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// errChanged reports that a directory has had an owner since a reader opened it.
var errChanged = errors.New("the store has changed")

// openResting reads a directory that nothing serves, where it lies. It holds a lock only
// during each call, so a slow reader keeps no run from starting, and writes nothing there.
func (d directory) openResting(ctx context.Context) (*backend, error) {
	results, _ := ledger.ResultKeys(connection.DefaultPrefix)
	var etcd *offline.Etcd
	var m marker
	err := d.whileResting(func() (err error) {
		if m, err = d.readMarker(); err == nil {
			etcd, err = offline.Open(servers.DataDir(d.path(etcdDir)), results)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	archived := d.interceptor(m)
	kv := servers.Intercepted(etcd, func(ctx context.Context, request any, info *grpc.UnaryServerInfo, call grpc.UnaryHandler) (response any, err error) {
		mutex.Lock()
		defer mutex.Unlock()
		err = d.whileResting(func() (err error) {
			if etcd.Changed() {
				return errChanged
			}
			if err = ctx.Err(); err == nil {
				response, err = archived(ctx, request, info, call)
			}
			return err
		})
		return response, err
	})
	b := &backend{ledger: ledger.New(etcd.Client(kv), connection.DefaultPrefix), dir: d}
	if _, err := b.ledger.CheckFormat(ctx); err != nil {
		return nil, err
	}
	// Nothing is running, whatever a killed run left behind.
	if err := b.ledger.EvictAll(ctx); err != nil {
		return nil, err
	}
	b.queue = cacheOnSuccess(func() (*queue.Queue, error) { return d.openQueueCopy(ctx, &b.closers) })
	return b, nil
}

// whileResting fails with errChanged when the directory has an owner.
func (d directory) whileResting(read func() error) error {
	lock, err := d.lock(dataLock, syscall.LOCK_SH)
	switch {
	case err == nil:
		defer lock.Close()
	case errors.Is(err, errLocked):
		return errChanged
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	return read()
}

// openQueueCopy is for the few commands that read data sets and checkpoints. NATS cannot
// start on files that it may not write.
func (d directory) openQueueCopy(ctx context.Context, undo *closers) (_ *queue.Queue, err error) {
	var made closers
	defer made.closeOnError(&err)
	copied, err := temporaryDir(&made)
	if err != nil {
		return nil, err
	}
	err = d.whileResting(func() error {
		if _, err := os.Stat(d.path(natsDir)); errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return os.CopyFS(copied, os.DirFS(d.path(natsDir)))
	})
	if err != nil {
		return nil, fmt.Errorf("copying the data sets to read them (TMPDIR says where): %w", err)
	}
	server, err := servers.StartNATS(ctx, copied, "", 0, nil)
	if err != nil {
		return nil, err
	}
	made.add(server.Close)
	undo.add(made.close)
	return queue.New(server.Conn, connection.DefaultPrefix, 1)
}

// temporaryDir makes a directory that goes even if this process is killed: a shell waits
// for the end of a pipe from it, and then removes the directory.
func temporaryDir(undo *closers) (string, error) {
	dir, err := os.MkdirTemp("", "dsweep-read-")
	if err != nil {
		return "", err
	}
	remover := exec.Command("/bin/sh", "-c", `read -r _; rm -rf -- "$1"`, "dsweep", dir)
	remover.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	// An image may have no shell.
	if pipe, err := remover.StdinPipe(); err == nil && remover.Start() == nil {
		undo.add(func() {
			_ = pipe.Close()
			_ = remover.Wait()
		})
	}
	undo.add(func() { _ = os.RemoveAll(dir) })
	return dir, nil
}
