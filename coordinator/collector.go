package coordinator

import (
	"context"
	"errors"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const collectInterval = 40 * time.Second

// collect removes from the object store what nothing needs, until ctx ends. It runs beside
// the leader's loop, because a large object store takes a while to list.
func (c *candidate) collect(ctx context.Context) {
	var collector queue.Collector
	for {
		c.log.WarnOnError(ctx, errors.Join(c.removeCheckpoints(ctx), collector.Collect(ctx, c.queue.Objects())))
		if !pause.For(ctx, collectInterval) {
			return
		}
	}
}

// removeCheckpoints removes those that workers which died after a commit left behind.
func (c *candidate) removeCheckpoints(ctx context.Context) error {
	objects := c.queue.Objects()
	names, err := objects.List(ctx)
	if err != nil {
		return err
	}
	var ids []task.ID
	for _, name := range names {
		if id, ok := blob.CheckpointOf(name); ok {
			ids = append(ids, id)
		}
	}
	state := ledger.EmptyState()
	if len(ids) > 0 {
		if state, err = c.ledger.LoadLive(ctx); err == nil {
			err = c.ledger.LoadStored(ctx, state, ids)
		}
	}
	for _, id := range ids {
		if err == nil && state.Status(id) != task.Pending {
			err = objects.Delete(ctx, blob.CheckpointName(id))
		}
	}
	return err
}
