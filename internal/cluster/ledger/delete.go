package ledger

import (
	"context"
	"errors"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
)

// DeleteCells removes all that is stored about some cells. It ends their claims too, which
// stops their workers.
func (l *Ledger) DeleteCells(ctx context.Context, ids []task.ID) error {
	group := l.newGroup()
	for _, id := range ids {
		var ops []clientv3.Op
		for _, space := range []string{failedSpace, resultSpace, attemptSpace, claimSpace} {
			ops = append(ops, clientv3.OpDelete(l.cellKey(space, id)))
		}
		if err := group.add(ctx, clientv3.OpTxn(nil, ops, nil), 0); err != nil {
			return err
		}
	}
	return group.flush(ctx)
}

// Shrink gives the space of all that was deleted back to the file system, and lifts a
// quota alarm. It stalls all of etcd for a while, and discards all its history.
func (l *Ledger) Shrink(ctx context.Context) error {
	reply, err := l.get(ctx, formatKey)
	if err != nil {
		return err
	}
	if _, err := l.client.Compact(ctx, reply.Header.Revision, clientv3.WithCompactPhysical()); err != nil && !errors.Is(err, rpctypes.ErrCompacted) {
		return explain(err)
	}
	// The client of an embedded etcd has no endpoint, and ignores the one that it is given.
	if _, err := l.client.Defragment(ctx, append(l.client.Endpoints(), "")[0]); err != nil {
		return explain(err)
	}
	_, err = l.client.AlarmDisarm(ctx, &clientv3.AlarmMember{})
	return explain(err)
}
