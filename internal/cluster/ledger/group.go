package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// nestedOps is the most operations that one cell nests in a transaction.
	nestedOps = 4
	// minOps is the most operations that must be done in one step.
	minOps = 8
)

// The refusals of an etcd whose limits are below the defaults.
var (
	errTooManyOps = errors.New("etcd's --max-txn-ops is too low")
	errTooLarge   = errors.New("etcd's --max-request-bytes is too low")
)

// BatchLimit asks etcd how many cells fit in one transaction, up to MaxCells.
func (l *Ledger) BatchLimit(ctx context.Context) (int, error) {
	for ops := MaxCells + nestedOps; ; ops = max(ops/2, minOps) {
		_, err := l.read(ctx, slices.Repeat(do(clientv3.OpGet(l.key(formatKey))), ops)...)
		if !errors.Is(err, errTooManyOps) {
			return ops - nestedOps, err
		}
		if ops == minOps {
			return 0, fmt.Errorf("%w: %w: dsweep needs at least %d", ErrRefused, err, minOps)
		}
	}
}

// inParts sends operations that do not depend on each other, in as many transactions as
// etcd's limits demand. After an error, it returns the responses to the parts before it.
func (l *Ledger) inParts(ops []clientv3.Op, send func([]clientv3.Op) (*clientv3.TxnResponse, error)) (responses []*pb.ResponseOp, err error) {
	size := int(l.partSize.Load())
	for len(ops) > 0 {
		size = min(size, len(ops))
		reply, err := send(ops[:size])
		switch {
		case err == nil:
			responses, ops = append(responses, reply.Responses...), ops[size:]
		case size > 1 && errors.Is(err, errTooManyOps):
			size /= 2
			l.partSize.Store(int64(size))
		case size > 1 && errors.Is(err, errTooLarge):
			size /= 2
		default:
			return responses, err
		}
	}
	return responses, nil
}

// group commits conditional operations in as few transactions as etcd's limits
// allow. A transaction costs one disk sync, however many cells it holds.
type group struct {
	ledger *Ledger
	ops    []clientv3.Op
	size   int
	// grows is set when the operations add results, which a full etcd must refuse.
	grows bool
	// applied says, for each operation flushed so far, whether its condition held.
	applied []bool
}

func (l *Ledger) newGroup() *group {
	return &group{ledger: l}
}

func (g *group) add(ctx context.Context, op clientv3.Op, size int) error {
	if len(g.ops) == MaxCells || g.size+size > maxRequestBytes {
		if err := g.flush(ctx); err != nil {
			return err
		}
	}
	g.ops, g.size = append(g.ops, op), g.size+size
	return nil
}

func (g *group) flush(ctx context.Context) error {
	l := g.ledger
	var never []clientv3.Op
	if g.grows {
		// etcd 3.4 checks its quota only for a put that is not nested, whether or not it runs.
		never = do(clientv3.OpPut(l.key(formatKey), fmt.Sprint(Format)))
	}
	responses, err := l.inParts(g.ops, func(ops []clientv3.Op) (*clientv3.TxnResponse, error) {
		return l.transact(ctx, writeTimeout, ops, never...)
	})
	for _, response := range responses {
		g.applied = append(g.applied, response.GetResponseTxn().Succeeded)
	}
	g.ops, g.size = nil, 0
	return err
}

func (g *group) countApplied() (count int) {
	for _, applied := range g.applied {
		if applied {
			count++
		}
	}
	return count
}

// isTooLarge also knows the refusal of gRPC, which comes first for a far larger request.
func isTooLarge(err error) bool {
	return errors.Is(err, rpctypes.ErrRequestTooLarge) || strings.Contains(err.Error(), "received message larger than max")
}
