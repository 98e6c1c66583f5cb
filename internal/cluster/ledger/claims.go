package ledger

import (
	"context"
	"errors"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// Claim says who is running a cell. It is stored under the worker's lease.
type Claim struct {
	// Worker is the ID of that lease.
	Worker string `json:"worker"`
	Slot   int    `json:"slot"`
	// Batch names the queue message that the cell came in, and Sweep the sweep
	// on whose behalf it was sent.
	Batch string    `json:"batch"`
	Sweep string    `json:"sweep"`
	Since time.Time `json:"since"`
	// Charged says that the claim itself counted an attempt. Only a cell that
	// is claimed alone is known to start, so only then is it set.
	Charged bool `json:"charged,omitempty"`

	// token is the stored value. No two claims have the same, so comparing it
	// fences every write that depends on the claim.
	token string
}

// Attempts is the history of a cell that has no result yet.
type Attempts struct {
	// Started counts the runs that began and were not handed back, and Crashes
	// those of them that a worker saw crash. The others lost their worker.
	Started int    `json:"started"`
	Crashes int    `json:"crashes"`
	Error   string `json:"error,omitempty"`
	// Workers holds the IDs of those that it crashed on, charged or not.
	Workers []string `json:"workers,omitempty"`
	// Revision is when the history was stored. It is not itself stored.
	Revision int64 `json:"revision,omitempty"`
}

// Want asks for a cell. It is refused unless Attempts is still the cell's
// history, so a stale message cannot cut a back-off short.
type Want struct {
	ID       task.ID  `json:"id"`
	Attempts Attempts `json:"attempts,omitzero"`
}

// Outcome ends the claim on one cell.
type Outcome struct {
	ID task.ID
	// Record, when set, is committed. Otherwise the cell is pending again, with
	// Attempts as its history.
	Record   *task.Record
	Attempts Attempts
}

// NewClaim returns a claim for one slot to take cells with.
func (s *Lease) NewClaim(slot int, batch, sweep string, cells int) Claim {
	claim := Claim{Worker: s.ID(), Slot: slot, Batch: batch, Sweep: sweep, Since: time.Now().UTC(), Charged: cells == 1}
	claim.token = encode(claim)
	return claim
}

// Take claims those of at most MaxCells cells that have neither a result nor a
// claim, and reports which it holds. After an error it may hold some: repeat the
// call, which is safe, until there is an answer.
func (s *Lease) Take(ctx context.Context, claim Claim, wants []Want) (held []bool, err error) {
	s.mutex.Lock()
	for _, want := range wants {
		s.taking[want.ID]++
	}
	s.mutex.Unlock()
	err = s.whileLive(ctx, func() (err error) {
		held, err = s.take(ctx, claim, wants)
		return err
	})
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for i, want := range wants {
		set(s.taking, want.ID, s.taking[want.ID]-1, s.taking[want.ID] == 1)
		if err == nil && held[i] {
			s.held[want.ID] = claim.token
		}
	}
	return held, err
}

func (s *Lease) take(ctx context.Context, claim Claim, wants []Want) ([]bool, error) {
	l := s.ledger
	ops := make([]clientv3.Op, len(wants))
	for i, want := range wants {
		key := l.cellKey(claimSpace, want.ID)
		take := do(clientv3.OpPut(key, claim.token, clientv3.WithLease(s.id)))
		if claim.Charged {
			charged := want.Attempts
			charged.Started++
			take = append(take, l.putAttempts(want.ID, charged))
		}
		free := when(absent(key), absent(l.cellKey(resultSpace, want.ID)),
			unchangedSince(l.cellKey(attemptSpace, want.ID), want.Attempts.Revision))
		ops[i] = clientv3.OpTxn(free, take, do(clientv3.OpGet(key)))
	}
	responses, err := l.inParts(ops, func(ops []clientv3.Op) (*clientv3.TxnResponse, error) { return l.write(ctx, ops...) })
	if err != nil {
		return nil, err
	}
	held := make([]bool, len(wants))
	for i, response := range responses {
		txn := response.GetResponseTxn()
		if held[i] = txn.Succeeded; !held[i] {
			found := txn.Responses[0].GetResponseRange().Kvs
			held[i] = len(found) > 0 && string(found[0].Value) == claim.token
		}
	}
	return held, nil
}

// Holds reports whether a cell is still under this claim.
func (l *Ledger) Holds(ctx context.Context, claim Claim, id task.ID) (bool, error) {
	reply, err := l.get(ctx, claimSpace+id.String())
	return err == nil && len(reply.Kvs) > 0 && string(reply.Kvs[0].Value) == claim.token, err
}

// Settle applies each outcome whose cell is still under the claim, and reports
// which those were. It is safe to repeat.
func (l *Ledger) Settle(ctx context.Context, claim Claim, outcomes []Outcome) ([]bool, error) {
	applied, err := l.settle(ctx, claim, outcomes)
	if !errors.Is(err, errTooLarge) || outcomes[len(applied)].Record == nil {
		return applied, err
	}
	// A result that this etcd can never take would otherwise be offered for ever.
	rest := slices.Clone(outcomes[len(applied):])
	failed := *rest[0].Record
	failure := task.Result{Status: task.Failed, Attempts: failed.Attempts, Error: "the result cannot be stored: " + err.Error()}
	if failed.Error == failure.Error {
		return applied, err
	}
	failed.Result, rest[0].Record = failure, &failed
	more, err := l.Settle(ctx, claim, rest)
	return append(applied, more...), err
}

func (l *Ledger) settle(ctx context.Context, claim Claim, outcomes []Outcome) ([]bool, error) {
	group := l.newGroup()
	for _, outcome := range outcomes {
		op, size := l.settlement(claim, outcome)
		group.grows = group.grows || outcome.Record != nil
		if err := group.add(ctx, op, size); err != nil {
			return group.applied, err
		}
	}
	err := group.flush(ctx)
	return group.applied, err
}

// HandBack ends claims as if their attempts had never begun.
func (l *Ledger) HandBack(ctx context.Context, claims map[task.ID]Claim, histories map[task.ID]Attempts) error {
	group := l.newGroup()
	for id, claim := range claims {
		history := histories[id]
		if claim.Charged {
			history.Started--
		}
		op, size := l.settlement(claim, Outcome{ID: id, Attempts: history})
		if err := group.add(ctx, op, size); err != nil {
			return err
		}
	}
	return group.flush(ctx)
}

// settlement deletes the claim last, so that a watcher who sees it go has seen
// what became of the cell.
func (l *Ledger) settlement(claim Claim, outcome Outcome) (op clientv3.Op, size int) {
	var ops []clientv3.Op
	history := outcome.Attempts
	if outcome.Record != nil {
		ops, size = l.putResult(outcome.Record, claim.Sweep)
		history = Attempts{}
	}
	key := l.cellKey(claimSpace, outcome.ID)
	ops = append(ops, l.putAttempts(outcome.ID, history), clientv3.OpDelete(key))
	held := when(clientv3.Compare(clientv3.Value(key), "=", claim.token))
	return clientv3.OpTxn(held, ops, nil), size + len(history.Error)
}

func (l *Ledger) putAttempts(id task.ID, history Attempts) clientv3.Op {
	if history.Started <= 0 && len(history.Workers) == 0 {
		return clientv3.OpDelete(l.cellKey(attemptSpace, id))
	}
	history.Revision = 0
	return clientv3.OpPut(l.cellKey(attemptSpace, id), encode(history))
}
