package servers

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	pairsPerPage = 5000
	bytesPerPage = 32 << 20
	// A copy stays within etcd's limits for a transaction.
	opsPerCopy   = 100
	bytesPerCopy = 256 << 10
)

// Move says which keys are to leave an etcd: those that are Prefix and then a hexadecimal
// ID, unless Marks and the same ID is a key too.
type Move struct {
	Prefix, Marks string
	// Store must keep the pairs durably. It is given them in order.
	Store func([]*mvccpb.KeyValue) error
}

// Movable counts the keys that a move would take, and returns the size of etcd's data.
func (e *Etcd) Movable(ctx context.Context, move Move) (count, size int64) {
	all, err := e.plain.Get(ctx, move.Prefix, clientv3.WithPrefix(), clientv3.WithCountOnly())
	if err != nil {
		return 0, 0
	}
	marked, err := e.plain.Get(ctx, move.Marks, clientv3.WithPrefix(), clientv3.WithCountOnly())
	if err != nil {
		return 0, 0
	}
	return all.Count - marked.Count, e.member.Server.Backend().Size()
}

// CloseAndMove stops the member, and replaces its data by a new etcd's that has the other
// keys and the leases. That is much faster than to delete, compact and defragment, and
// leaves no log to replay. After an error or a kill, the old data is still whole.
func (e *Etcd) CloseAndMove(ctx context.Context, move Move) error {
	aside := e.dir + asideSuffix
	defer os.RemoveAll(aside)
	e.refuseClients()
	err := e.copyApart(ctx, aside, move)
	if e.Close(); err != nil {
		return err
	}
	if err := errors.Join(os.RemoveAll(e.dir+retiredSuffix), syncParent(e.dir)); err != nil {
		return err
	}
	if err := os.Rename(e.dir, e.dir+retiredSuffix); err != nil {
		return err
	}
	if err := errors.Join(os.Rename(aside, e.dir), syncParent(e.dir)); err != nil {
		return err
	}
	return os.RemoveAll(e.dir + retiredSuffix)
}

// DataDir returns where an etcd's data is, which is not dir after a kill in mid-move.
func DataDir(dir string) string {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(dir + retiredSuffix); err == nil {
			return dir + retiredSuffix
		}
	}
	return dir
}

func syncParent(dir string) error {
	parent, err := os.Open(filepath.Dir(dir))
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}

func (e *Etcd) copyApart(ctx context.Context, aside string, move Move) error {
	marks, err := e.plain.Get(ctx, move.Marks, clientv3.WithPrefix(), clientv3.WithKeysOnly())
	if err != nil {
		return err
	}
	revision, marked := clientv3.WithRev(marks.Header.Revision), map[string]bool{}
	for _, mark := range marks.Kvs {
		marked[move.Prefix+string(mark.Key[len(move.Marks):])] = true
	}
	ttls, err := e.leaseTTLs(ctx)
	if err != nil {
		return err
	}
	if err := os.RemoveAll(aside); err != nil {
		return err
	}
	fresh, err := startEtcd(ctx, aside, DefaultQuota)
	if err != nil {
		return err
	}
	defer fresh.Close()

	var staying []*mvccpb.KeyValue
	for _, span := range [][2]string{{"\x00", move.Prefix}, {clientv3.GetPrefixRangeEnd(move.Prefix), "\x00"}} {
		reply, err := e.plain.Get(ctx, span[0], clientv3.WithRange(span[1]), revision)
		if err != nil {
			return err
		}
		staying = append(staying, reply.Kvs...)
	}
	count, size := e.Movable(ctx, move)
	pages := uint64(max(count/pairsPerPage, size/bytesPerPage) + 1)
	for page, from := uint64(1), move.Prefix; page <= pages; page++ {
		to := fmt.Sprintf("%s%08x", move.Prefix, page<<32/pages)
		if page == pages {
			to = clientv3.GetPrefixRangeEnd(move.Prefix)
		}
		reply, err := e.plain.Get(ctx, from, clientv3.WithRange(to), revision)
		if err != nil {
			return err
		}
		var leaving, kept []*mvccpb.KeyValue
		for _, pair := range reply.Kvs {
			if marked[string(pair.Key)] {
				kept = append(kept, pair)
			} else {
				leaving = append(leaving, pair)
			}
		}
		if err := errors.Join(move.Store(leaving), fresh.putAll(ctx, kept, nil)); err != nil {
			return err
		}
		from = to
	}
	// Leases start to run when they are granted, so they come last.
	for id, ttl := range ttls {
		if _, err := fresh.member.Server.LeaseGrant(ctx, &pb.LeaseGrantRequest{ID: id, TTL: ttl}); err != nil {
			return err
		}
	}
	return fresh.putAll(ctx, staying, ttls)
}

func (e *Etcd) leaseTTLs(ctx context.Context) (map[int64]int64, error) {
	leases, err := e.Client.Leases(ctx)
	if err != nil {
		return nil, err
	}
	ttls := map[int64]int64{}
	for _, lease := range leases.Leases {
		if left, err := e.Client.TimeToLive(ctx, lease.ID); err != nil {
			return nil, err
		} else if left.GrantedTTL > 0 {
			ttls[int64(lease.ID)] = left.GrantedTTL
		}
	}
	return ttls, nil
}

// putAll leaves out the pairs whose leases have ended.
func (e *Etcd) putAll(ctx context.Context, pairs []*mvccpb.KeyValue, leases map[int64]int64) error {
	for len(pairs) > 0 {
		var ops []clientv3.Op
		for size := 0; len(pairs) > 0 && len(ops) < opsPerCopy && size < bytesPerCopy; pairs = pairs[1:] {
			if pair := pairs[0]; pair.Lease == 0 || leases[pair.Lease] > 0 {
				ops, size = append(ops, clientv3.OpPut(string(pair.Key), string(pair.Value), clientv3.WithLease(clientv3.LeaseID(pair.Lease)))), size+len(pair.Value)
			}
		}
		if _, err := e.plain.Txn(ctx).Then(ops...).Commit(); err != nil {
			return err
		}
	}
	return nil
}
