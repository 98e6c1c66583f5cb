package store

import (
	"context"
	"errors"
	"os"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// rewriteObjects copies the data sets and checkpoints into new files, because NATS keeps a
// file of several megabytes for as long as anything in it is in use. The directory must be
// owned, and its NATS stopped.
func (d directory) rewriteObjects(ctx context.Context) error {
	const fresh, old = natsDir + ".new", natsDir + ".old"
	if err := errors.Join(os.RemoveAll(d.path(fresh)), os.RemoveAll(d.path(old)), os.Mkdir(d.path(fresh), 0o700)); err != nil {
		return err
	}
	defer os.RemoveAll(d.path(fresh))
	if err := copyObjects(ctx, d.path(natsDir), d.path(fresh)); err != nil {
		return err
	}
	if err := os.Rename(d.path(natsDir), d.path(old)); err != nil {
		return err
	}
	if err := os.Rename(d.path(fresh), d.path(natsDir)); err != nil {
		return err
	}
	return os.RemoveAll(d.path(old))
}

func copyObjects(ctx context.Context, fromDir, toDir string) error {
	var stores []*queue.Objects
	for _, dir := range []string{fromDir, toDir} {
		server, err := servers.StartNATS(ctx, dir, "", 0, nil)
		if err != nil {
			return err
		}
		defer server.Close()
		q, err := queue.New(server.Conn, connection.DefaultPrefix, 1)
		if err != nil {
			return err
		}
		stores = append(stores, q.Objects())
	}
	names, err := stores[0].List(ctx)
	for _, name := range names {
		content, err := stores[0].Get(ctx, name)
		if err != nil {
			return err
		}
		if err := errors.Join(stores[1].Put(ctx, name, content), content.Close()); err != nil {
			return err
		}
	}
	return err
}
