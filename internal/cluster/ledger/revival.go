package ledger

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// An etcd that was paused ends every lease when it wakes, though the workers are well. A
// worker whose lease ran out while etcd did not answer therefore takes the same lease
// again, and those of its cells that nobody else has taken.

// setInDoubt makes whileLive wait, or lets it go on.
func (s *Lease) setInDoubt(doubt bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if doubt {
		s.settled = make(chan struct{})
	} else {
		close(s.settled)
	}
}

// InDoubt reports whether etcd has let a renewal go unanswered.
func (s *Lease) InDoubt() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	select {
	case <-s.settled:
		return false
	default:
		return true
	}
}

// awaitSettled returns the number of revivals, once the lease is known to be live or lost.
func (s *Lease) awaitSettled(ctx context.Context) (int64, error) {
	s.mutex.Lock()
	settled := s.settled
	s.mutex.Unlock()
	select {
	case <-settled:
		return s.revivals.Load(), nil
	case <-ctx.Done():
		return 0, explain(ctx.Err())
	case <-time.After(writeTimeout):
		return 0, explain(context.DeadlineExceeded)
	}
}

// whileLive repeats a call that may have found the lease missing just before its revival.
func (s *Lease) whileLive(ctx context.Context, call func() error) error {
	for {
		before, err := s.awaitSettled(ctx)
		if err != nil {
			return err
		}
		outcome := call()
		if after, err := s.awaitSettled(ctx); err != nil {
			return err
		} else if after == before {
			return outcome
		}
	}
}

func (s *Lease) revivable() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.registration != "" && s.ledger.client.ActiveConnection() != nil
}

// revive is safe to repeat.
func (s *Lease) revive(ctx context.Context, ttl time.Duration) error {
	l := s.ledger
	call, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	_, err := clientv3.RetryLeaseClient(l.client).LeaseGrant(call, &pb.LeaseGrantRequest{ID: int64(s.id), TTL: int64(ttl.Seconds())})
	if err = rpctypes.Error(err); err != nil && !errors.Is(err, rpctypes.ErrLeaseExist) {
		return explain(err)
	}
	s.revivals.Add(1)
	s.mutex.Lock()
	held, registration := maps.Clone(s.held), s.registration
	s.troublesKnown = false
	s.mutex.Unlock()
	group := l.newGroup()
	for id, token := range held {
		key := l.cellKey(claimSpace, id)
		free := when(absent(key), absent(l.cellKey(resultSpace, id)))
		if err := group.add(ctx, clientv3.OpTxn(free, do(clientv3.OpPut(key, token, clientv3.WithLease(s.id))), nil), 0); err != nil {
			return err
		}
	}
	if err := group.flush(ctx); err != nil {
		return err
	}
	// Last, so that the leader never takes the busy slots for free.
	_, err = l.write(ctx, s.putWorker(registration))
	return err
}

// Reconcile mends what an etcd that was restored from a snapshot has wrong about a
// worker: an old description, and claims that the worker has long since settled.
func (s *Lease) Reconcile(ctx context.Context) error {
	l := s.ledger
	call, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	lease, err := l.client.TimeToLive(call, s.id, clientv3.WithAttachedKeys())
	if err != nil {
		return explain(err)
	}
	for _, key := range lease.Keys {
		name, isClaim := strings.CutPrefix(string(key), l.key(claimSpace))
		var id task.ID
		if !isClaim || id.UnmarshalText([]byte(name)) != nil || s.isHeld(id) {
			continue
		}
		state, err := l.load(ctx, claimSpace+name, attemptSpace+name)
		if err == nil && state.Claims[id].Worker == s.ID() && !s.isHeld(id) {
			err = l.HandBack(ctx, state.Claims, state.Attempts)
		}
		if err != nil {
			return fmt.Errorf("handing back a cell that this worker does not run: %w", err)
		}
	}
	s.mutex.Lock()
	registration := s.registration
	s.mutex.Unlock()
	return s.whileLive(ctx, func() error {
		reply, err := l.get(ctx, workerSpace+s.ID())
		if err == nil && (len(reply.Kvs) == 0 || string(reply.Kvs[0].Value) != registration) {
			_, err = l.write(ctx, s.putWorker(registration))
		}
		return err
	})
}

func (s *Lease) isHeld(id task.ID) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	_, held := s.held[id]
	return held || s.taking[id] > 0
}

// Holds is like Ledger.Holds, but waits for a lease that may yet be revived.
func (s *Lease) Holds(ctx context.Context, claim Claim, id task.ID) (holds bool, err error) {
	err = s.whileLive(ctx, func() (err error) {
		holds, err = s.ledger.Holds(ctx, claim, id)
		return err
	})
	return holds, err
}

// Settle is like Ledger.Settle, but waits for a lease that may yet be revived.
func (s *Lease) Settle(ctx context.Context, claim Claim, outcomes []Outcome) (applied []bool, err error) {
	if len(outcomes) == 0 {
		return nil, nil
	}
	err = s.whileLive(ctx, func() (err error) {
		applied, err = s.ledger.Settle(ctx, claim, outcomes)
		return err
	})
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, outcome := range outcomes {
		if err == nil && s.held[outcome.ID] == claim.token {
			delete(s.held, outcome.ID)
		}
	}
	return applied, err
}
