package ledger

import (
	"context"
	"errors"
	"maps"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/task"
)

// ErrLeaseLost reports that a lease has expired or was revoked, and with it
// everything that it held.
var ErrLeaseLost = errors.New("the lease has expired")

const maxSilence = 5 * time.Second

// Lease is a process's proof of life. What is stored under it vanishes when the
// process stops renewing it.
type Lease struct {
	ledger *Ledger
	id     clientv3.LeaseID
	stop   context.CancelFunc
	ended  chan struct{}
	// revivals counts the times that the lease ran out and was taken again.
	revivals atomic.Int64

	mutex sync.Mutex
	// settled is closed unless a renewal is overdue.
	settled chan struct{}
	// registration, held and troubles are what is stored under the lease: the worker, the
	// token of each claim, and the last report. taking counts the claims being made.
	registration  string
	held          map[task.ID]string
	taking        map[task.ID]int
	troubles      []Trouble
	troublesKnown bool
}

// NewLease takes a lease and renews it until Close. The context that it returns
// ends with ctx, or with the cause ErrLeaseLost.
func (l *Ledger) NewLease(ctx context.Context, ttl time.Duration) (*Lease, context.Context, error) {
	call, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	grant, err := l.client.Grant(call, int64(ttl.Seconds()))
	if err != nil {
		return nil, nil, explain(err)
	}
	// Renewal outlasts ctx, so that work can be handed back under a live lease.
	renewing, stop := context.WithCancel(context.WithoutCancel(ctx))
	alive, lose := context.WithCancelCause(ctx)
	lease := &Lease{
		ledger: l, id: grant.ID, stop: stop, ended: make(chan struct{}), settled: make(chan struct{}),
		held: map[task.ID]string{}, taking: map[task.ID]int{}, troublesKnown: true,
	}
	lease.setInDoubt(false)
	go func() {
		defer close(lease.ended)
		defer lose(ErrLeaseLost)
		lease.renew(renewing, ttl)
	}()
	return lease, alive, nil
}

// renew gives up only when etcd says that the lease is gone. Silence is not
// enough: a restarted etcd renews every lease, so long cells survive an outage.
//
// Renewals share one stream, because with a password each new stream costs etcd a
// bcrypt hash. When that falls silent, single calls try the other members.
func (s *Lease) renew(ctx context.Context, ttl time.Duration) {
	silence := min(ttl/3+time.Second, maxSilence)
	var renewals <-chan *clientv3.LeaseKeepAliveResponse
	for {
		if renewals == nil {
			renewals, _ = s.ledger.client.KeepAlive(ctx, s.id)
		}
		select {
		case _, open := <-renewals:
			if open {
				continue
			}
			renewals = nil
		case <-time.After(silence):
		}
		if !s.renewOnce(ctx, ttl, silence/2) {
			return
		}
	}
}

// renewOnce retries until the lease is renewed, and reports false when it is gone or ctx has ended.
func (s *Lease) renewOnce(ctx context.Context, ttl, timeout time.Duration) bool {
	s.setInDoubt(true)
	defer s.setInDoubt(false)
	for outage, expired := false, false; ; outage = true {
		call, cancel := context.WithTimeout(ctx, timeout)
		_, err := s.ledger.client.KeepAliveOnce(call, s.id)
		cancel()
		if errors.Is(err, rpctypes.ErrLeaseNotFound) {
			if expired = true; !outage || !s.revivable() {
				return false
			}
			err = nil
		}
		if err == nil && expired {
			err = s.revive(ctx, ttl)
		}
		if err == nil || !pause.For(ctx, pause.Retry) {
			return err == nil && ctx.Err() == nil
		}
	}
}

// TimeLeft returns how long a worker's lease has to run, which is negative once it has ended.
func (l *Ledger) TimeLeft(ctx context.Context, lease string) (time.Duration, error) {
	id, err := strconv.ParseInt(lease, 16, 64)
	if err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	reply, err := l.client.TimeToLive(ctx, clientv3.LeaseID(id))
	if err != nil {
		return 0, explain(err)
	}
	return time.Duration(reply.TTL) * time.Second, nil
}

// ID names the lease's holder in claims.
func (s *Lease) ID() string {
	return leaseName(s.id)
}

func leaseName(id clientv3.LeaseID) string {
	return strconv.FormatInt(int64(id), 16)
}

// Close revokes the lease. If etcd cannot be reached, it expires instead.
func (s *Lease) Close() {
	s.stop()
	<-s.ended
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	_, _ = s.ledger.client.Revoke(ctx, s.id)
}

// Lead makes the lease's holder the leader, unless another is.
func (s *Lease) Lead(ctx context.Context, name string) (bool, error) {
	l := s.ledger
	reply, err := l.get(ctx, leaderKey)
	if err != nil {
		return false, err
	}
	if len(reply.Kvs) > 0 {
		return reply.Kvs[0].Lease == int64(s.id), nil
	}
	key := l.key(leaderKey)
	won, err := l.write(ctx, clientv3.OpTxn(when(absent(key)), do(
		clientv3.OpPut(key, name, clientv3.WithLease(s.id)), clientv3.OpPut(l.key(routingKey), "2", clientv3.WithLease(s.id)),
	), nil))
	return err == nil && won.Responses[0].GetResponseTxn().Succeeded, err
}

// FirstReleaseLeads reports whether the leader is of the first release, which knows a
// worker only as Worker.AsFirstRelease has it.
func (l *Ledger) FirstReleaseLeads(ctx context.Context) (bool, error) {
	reply, err := l.read(ctx, clientv3.OpGet(l.key(leaderKey)), clientv3.OpGet(l.key(routingKey)))
	if err != nil {
		return false, err
	}
	leader, routing := reply.Responses[0].GetResponseRange().Kvs, reply.Responses[1].GetResponseRange().Kvs
	return len(leader) > 0 && (len(routing) == 0 || routing[0].Lease != leader[0].Lease), nil
}

func (s *Lease) leads() clientv3.Cmp {
	return clientv3.Compare(clientv3.LeaseValue(s.ledger.key(leaderKey)), "=", s.id)
}

// EvictResidents removes the leader and the resident workers. They died with an
// embedded etcd, which on restarting has renewed their leases in full.
func (l *Ledger) EvictResidents(ctx context.Context) error {
	if _, err := l.write(ctx, clientv3.OpDelete(l.key(leaderKey)), clientv3.OpDelete(l.key(progressSpace), clientv3.WithPrefix())); err != nil {
		return err
	}
	return l.evict(ctx, func(worker Worker) bool { return worker.Resident })
}

// EvictAll hands back every claim and ends every lease. It is only for an etcd
// that serves nothing but this ledger.
func (l *Ledger) EvictAll(ctx context.Context) error {
	return l.evict(ctx, func(Worker) bool { return true })
}

func (l *Ledger) evict(ctx context.Context, chosen func(Worker) bool) error {
	state, err := l.load(ctx, claimSpace, attemptSpace, workerSpace)
	if err != nil {
		return err
	}
	maps.DeleteFunc(state.Claims, func(_ task.ID, claim Claim) bool { return !chosen(state.Workers[claim.Worker]) })
	if err := l.HandBack(ctx, state.Claims, state.Attempts); err != nil && !errors.Is(err, ErrFull) {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	leases, err := l.client.Leases(ctx)
	if err != nil {
		return explain(err)
	}
	for _, lease := range leases.Leases {
		if !chosen(state.Workers[leaseName(lease.ID)]) {
			continue
		}
		if _, err := l.client.Revoke(ctx, lease.ID); err != nil && !errors.Is(err, rpctypes.ErrLeaseNotFound) {
			return explain(err)
		}
	}
	return nil
}
