package ledger

import (
	"context"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Trouble is something that keeps the leader or a worker from moving cells, and that
// only it can see.
type Trouble struct {
	Cause string `json:"cause"`
	// Sweep or Worker, a lease, is set when the leader's trouble concerns only that one.
	Sweep  string `json:"sweep,omitempty"`
	Worker string `json:"worker,omitempty"`
	// Jobs is set on a head's account of the batch jobs that are to bring workers.
	Jobs bool `json:"jobs,omitempty"`
}

// ReportTroubles replaces the troubles of the lease's holder, if they have changed.
func (s *Lease) ReportTroubles(ctx context.Context, troubles []Trouble) error {
	s.mutex.Lock()
	same := s.troublesKnown && slices.Equal(troubles, s.troubles)
	s.mutex.Unlock()
	if same {
		return nil
	}
	key := s.ledger.key(troubleSpace + s.ID())
	op := clientv3.OpDelete(key)
	if len(troubles) > 0 {
		op = clientv3.OpPut(key, encode(troubles), clientv3.WithLease(s.id))
	}
	err := s.whileLive(ctx, func() error {
		_, err := s.ledger.write(ctx, op)
		return err
	})
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.troubles, s.troublesKnown = troubles, err == nil
	return err
}

// LeaderTroubles returns what the leader reports.
func (s *State) LeaderTroubles() []Trouble {
	return s.Troubles[s.leaderLease]
}
