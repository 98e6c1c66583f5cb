package ledger

import (
	"context"
	"strconv"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// A sweep whose cells are all done is marked with their number, so that `status` need not
// count a large one again and again. Only deleting results can make the mark untrue.

func allDoneName(sweep string) string {
	return planSpace + sweep + "/done"
}

func (l *Ledger) putAllDone(sweep string, cells int) clientv3.Op {
	return clientv3.OpPut(l.key(allDoneName(sweep)), strconv.Itoa(cells))
}

// MarkAllDone notes that a sweep has so many cells, and that all are done.
func (l *Ledger) MarkAllDone(ctx context.Context, sweep Sweep, cells int) error {
	_, err := l.write(ctx, l.putAllDone(sweep.ID, cells))
	return err
}

// UnmarkAllDone must go with deleting any of a sweep's results. It works in a full store.
func (l *Ledger) UnmarkAllDone(ctx context.Context, sweep Sweep) error {
	_, err := l.write(ctx, clientv3.OpDelete(l.key(allDoneName(sweep.ID))))
	return err
}

// AllDone returns the number of a sweep's cells if they are known to be all done, or else zero.
func (l *Ledger) AllDone(ctx context.Context, sweep Sweep) (int, error) {
	reply, err := l.get(ctx, allDoneName(sweep.ID))
	if err != nil || len(reply.Kvs) == 0 || sweep.State != Finished {
		return 0, err
	}
	cells, _ := strconv.Atoi(string(reply.Kvs[0].Value))
	return cells, nil
}
