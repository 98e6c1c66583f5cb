// Package ledger keeps the truth about a store in etcd: results, claims, sweeps
// and workers. docs/store.md describes the keys.
package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// Format is the version of the keys and values that this build reads and writes.
const Format = 1

const (
	formatKey = "format"
	leaderKey = "leader"
	// routingKey lives as long as a leader that routes by all of a Worker's fields.
	routingKey    = "routing"
	resultSpace   = "result/"
	failedSpace   = "failed/"
	claimSpace    = "claim/"
	attemptSpace  = "attempts/"
	workerSpace   = "worker/"
	sweepSpace    = "sweep/"
	planSpace     = "plan/"
	progressSpace = "progress/"
	externalSpace = "external/"
	troubleSpace  = "trouble/"
)

// MaxCells is the most cells that one transaction may claim or settle. With the
// few operations nested under each, it stays within etcd's limit of 128.
const MaxCells = 120

// maxRequestBytes leaves room under etcd's limit of 1.5 MiB.
const maxRequestBytes = 1 << 20

// The client waits for ever for a server that is down, so every call is bounded.
const (
	writeTimeout = 5 * time.Second
	readTimeout  = 15 * time.Second
)

// ErrFull reports that etcd has reached its quota.
var ErrFull = errors.New("the store has reached its size quota and takes no more writes; " +
	"every stored result is safe. Start again with a larger --quota " +
	"(on an etcd of your own: raise --quota-backend-bytes, then `etcdctl alarm disarm`)")

// ErrRefused marks what a server refuses because of how it is set up. Unlike an outage,
// that does not pass.
var ErrRefused = errors.New("a server's settings do not suit dsweep")

// ErrMayNotCompact reports an etcd user who is not an administrator.
var ErrMayNotCompact = errors.New("this etcd user may not compact, so etcd's history is left to its administrator, " +
	"who should set --auto-compaction-retention; --compact-every 0 silences this")

// Ledger is one store's part of an etcd key space.
type Ledger struct {
	client *clientv3.Client
	prefix string
	// partSize is the most cells in a transaction that etcd has not refused.
	partSize atomic.Int64
}

// New returns the ledger under a key prefix. The caller closes the client.
func New(client *clientv3.Client, prefix string) *Ledger {
	l := &Ledger{client: client, prefix: prefix + "/"}
	l.partSize.Store(MaxCells)
	return l
}

// ResultKeys returns the starts of the keys of a store's results, and of the marks on those
// that failed. A cell's ID follows each.
func ResultKeys(prefix string) (results, marks string) {
	return prefix + "/" + resultSpace, prefix + "/" + failedSpace
}

// Init marks a new ledger with its format, and checks that of an existing one.
func (l *Ledger) Init(ctx context.Context) error {
	if found, err := l.CheckFormat(ctx); found || err != nil {
		return err
	}
	key := l.key(formatKey)
	_, err := l.write(ctx, clientv3.OpTxn(when(absent(key)), do(clientv3.OpPut(key, strconv.Itoa(Format))), nil))
	return err
}

// CheckFormat refuses a ledger that a newer dsweep wrote, and reports whether
// there is a ledger at all.
func (l *Ledger) CheckFormat(ctx context.Context) (found bool, err error) {
	reply, err := l.get(ctx, formatKey)
	if err != nil || len(reply.Kvs) == 0 {
		return false, err
	}
	if format := string(reply.Kvs[0].Value); format != strconv.Itoa(Format) {
		return true, fmt.Errorf("the store has format %s and this dsweep reads format %d: upgrade dsweep", format, Format)
	}
	return true, nil
}

// Compact discards history before a revision. It affects all of etcd, not only
// this ledger's prefix.
func (l *Ledger) Compact(ctx context.Context, revision int64) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	switch _, err := l.client.Compact(ctx, revision); {
	case errors.Is(err, rpctypes.ErrPermissionDenied):
		return ErrMayNotCompact
	case errors.Is(err, rpctypes.ErrCompacted):
		return nil
	default:
		return explain(err)
	}
}

// Full reports whether etcd is refusing writes for want of quota.
func (l *Ledger) Full(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	reply, err := l.client.AlarmList(ctx)
	if err != nil {
		return false
	}
	for _, alarm := range reply.Alarms {
		if alarm.Alarm.String() == "NOSPACE" {
			return true
		}
	}
	return false
}

func (l *Ledger) key(name string) string {
	return l.prefix + name
}

func (l *Ledger) cellKey(space string, id task.ID) string {
	return l.prefix + space + id.String()
}

func (l *Ledger) get(ctx context.Context, name string, options ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	reply, err := l.client.Get(ctx, l.key(name), options...)
	return reply, explain(err)
}

// read does several reads at one revision.
func (l *Ledger) read(ctx context.Context, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	return l.transact(ctx, readTimeout, ops)
}

// write does several operations in one durable step.
func (l *Ledger) write(ctx context.Context, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	return l.transact(ctx, writeTimeout, ops)
}

func (l *Ledger) transact(ctx context.Context, timeout time.Duration, ops []clientv3.Op, never ...clientv3.Op) (*clientv3.TxnResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reply, err := l.client.Txn(ctx).Then(ops...).Else(never...).Commit()
	return reply, explain(err)
}

func explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, rpctypes.ErrNoSpace):
		return ErrFull
	case errors.Is(err, rpctypes.ErrLeaseNotFound):
		return ErrLeaseLost
	case errors.Is(err, rpctypes.ErrTooManyOps):
		return errTooManyOps
	case isTooLarge(err):
		return errTooLarge
	case errors.Is(err, rpctypes.ErrPermissionDenied):
		return fmt.Errorf("%w: the etcd user may not read and write the store's keys: %w", ErrRefused, err)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("etcd does not answer: %w", err)
	}
	return fmt.Errorf("etcd: %w", err)
}

func absent(key string) clientv3.Cmp {
	return clientv3.Compare(clientv3.CreateRevision(key), "=", 0)
}

func unchangedSince(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(key), "=", revision)
}

func when(conditions ...clientv3.Cmp) []clientv3.Cmp { return conditions }

func do(ops ...clientv3.Op) []clientv3.Op { return ops }

// encode is for this package's own types, which always marshal.
func encode(value any) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(encoded)
}
