package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// State is the ledger at one revision, without the content of results and plans.
type State struct {
	Revision int64
	// Leader is the leading coordinator's name, or "".
	Leader string
	// Stored holds the cells that have a result, and Failed those that failed. After
	// LoadLive, Stored knows only of the cells that were asked for.
	Stored, Failed map[task.ID]struct{}
	Claims         map[task.ID]Claim
	Attempts       map[task.ID]Attempts
	// Workers is keyed by lease, and Sweeps and Progress by sweep ID.
	Workers  map[string]Worker
	Sweeps   map[string]Sweep
	Progress map[string]Progress
	// Troubles is keyed by lease.
	Troubles map[string][]Trouble

	prefix, leaderLease string
	// cluster and term say which etcd the state was read from.
	cluster, term uint64
}

// Kind is the sort of thing that a Change concerns.
type Kind int

// The kinds of change.
const (
	OtherChange Kind = iota
	ResultChange
	ClaimChange
	WorkerChange
	SweepChange
	LeaderChange
)

// Change describes an event that has been applied to a State.
type Change struct {
	Kind    Kind
	Deleted bool
	// Cell is set for results and claims, and Claim is the claim made or ended.
	Cell  task.ID
	Claim Claim
}

// Status returns how far a cell has come.
func (s *State) Status(id task.ID) task.Status {
	if _, stored := s.Stored[id]; !stored {
		return task.Pending
	}
	if _, failed := s.Failed[id]; failed {
		return task.Failed
	}
	return task.Done
}

// SweepsInOrder lists the sweeps, oldest first.
func (s *State) SweepsInOrder() []Sweep {
	return slices.SortedFunc(maps.Values(s.Sweeps), func(a, b Sweep) int {
		return cmp.Or(a.Submitted.Compare(b.Submitted), cmp.Compare(a.ID, b.ID))
	})
}

// Overview reads the leader, the workers and the sweeps, and nothing about cells.
func (l *Ledger) Overview(ctx context.Context) (*State, error) {
	return l.load(ctx, leaderKey, workerSpace, sweepSpace, progressSpace)
}

// LoadClaims reads the sweeps, and the claims and attempts of cells that have no result.
func (l *Ledger) LoadClaims(ctx context.Context) (*State, error) {
	return l.load(ctx, sweepSpace, claimSpace, attemptSpace)
}

// LoadSweep reads one sweep and its progress.
func (l *Ledger) LoadSweep(ctx context.Context, sweep string) (*State, error) {
	return l.load(ctx, sweepSpace+sweep, progressSpace+sweep)
}

// LoadCells reads the leader, and all about the cells whose IDs start with a prefix.
func (l *Ledger) LoadCells(ctx context.Context, prefix string) (*State, error) {
	return l.load(ctx, leaderKey, resultSpace+prefix, failedSpace+prefix, claimSpace+prefix, attemptSpace+prefix)
}

// EmptyState returns the state of a ledger that holds nothing.
func EmptyState() *State {
	return &State{
		Stored: map[task.ID]struct{}{}, Failed: map[task.ID]struct{}{},
		Claims: map[task.ID]Claim{}, Attempts: map[task.ID]Attempts{},
		Workers: map[string]Worker{}, Sweeps: map[string]Sweep{}, Progress: map[string]Progress{}, Troubles: map[string][]Trouble{},
	}
}

func (l *Ledger) load(ctx context.Context, spaces ...string) (*State, error) {
	var ops []clientv3.Op
	for _, space := range spaces {
		options := []clientv3.OpOption{clientv3.WithPrefix()}
		if strings.HasPrefix(space, resultSpace) {
			options = append(options, clientv3.WithKeysOnly())
		}
		ops = append(ops, clientv3.OpGet(l.key(space), options...))
	}
	reply, err := l.read(ctx, ops...)
	if err != nil {
		return nil, err
	}
	state := EmptyState()
	state.Revision, state.prefix = reply.Header.Revision, l.prefix
	state.cluster, state.term = reply.Header.ClusterId, reply.Header.RaftTerm
	for _, response := range reply.Responses {
		for _, pair := range response.GetResponseRange().Kvs {
			if _, err := state.apply(pair, false); err != nil {
				return nil, err
			}
		}
	}
	return state, nil
}

// Watch streams what happens after a state's revision, for State.Apply. The
// channel closes, or gives an error, when etcd has compacted that history or lost
// its own leader: load the state again.
func (l *Ledger) Watch(ctx context.Context, since *State) clientv3.WatchChan {
	return l.client.Watch(clientv3.WithRequireLeader(ctx), l.prefix, clientv3.WithPrefix(), clientv3.WithRev(since.Revision+1))
}

// Verify fails unless etcd answers, and has not been restarted or restored since a state
// was read. After a restore from a snapshot, a watch waits in silence.
func (l *Ledger) Verify(ctx context.Context, state *State) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	reply, err := l.get(ctx, formatKey)
	switch {
	case err != nil:
		return err
	case reply.Header.Revision < state.Revision || reply.Header.ClusterId != state.cluster:
		return errors.New("etcd has gone back to an earlier state, as after a restore from a snapshot")
	case reply.Header.RaftTerm != state.term:
		return errors.New("etcd has restarted, or changed its leader")
	}
	return nil
}

// Apply brings the state up to date with one event.
func (s *State) Apply(event *clientv3.Event) (Change, error) {
	s.Revision = event.Kv.ModRevision
	return s.apply(event.Kv, event.Type == clientv3.EventTypeDelete)
}

func (s *State) apply(pair *mvccpb.KeyValue, deleted bool) (change Change, err error) {
	key := string(pair.Key[len(s.prefix):])
	space, name := key, ""
	if slash := strings.IndexByte(key, '/'); slash >= 0 {
		space, name = key[:slash+1], key[slash+1:]
	}
	change.Deleted = deleted
	switch space {
	case resultSpace, failedSpace, claimSpace, attemptSpace:
		if change.Cell, err = cellOf(pair); err != nil {
			return change, err
		}
	}
	switch id := change.Cell; space {
	case leaderKey:
		change.Kind, s.Leader, s.leaderLease = LeaderChange, string(pair.Value), leaseName(clientv3.LeaseID(pair.Lease))
	case resultSpace:
		change.Kind = ResultChange
		set(s.Stored, id, struct{}{}, deleted)
	case failedSpace:
		set(s.Failed, id, struct{}{}, deleted)
	case claimSpace:
		change.Kind, change.Claim = ClaimChange, s.Claims[id]
		if err = decodeInto(s.Claims, id, Claim{token: string(pair.Value)}, pair, deleted); !deleted {
			change.Claim = s.Claims[id]
		}
	case attemptSpace:
		err = decodeInto(s.Attempts, id, Attempts{Revision: pair.ModRevision}, pair, deleted)
	case workerSpace:
		change.Kind, err = WorkerChange, decodeInto(s.Workers, name, Worker{Revision: pair.ModRevision}, pair, deleted)
	case sweepSpace:
		change.Kind, err = SweepChange, decodeInto(s.Sweeps, name, Sweep{Revision: pair.ModRevision}, pair, deleted)
	case troubleSpace:
		err = decodeInto(s.Troubles, name, nil, pair, deleted)
	case progressSpace:
		err = decodeInto(s.Progress, name, Progress{}, pair, deleted)
	}
	return change, err
}

// decodeInto decodes over value, which holds the fields that are not stored.
func decodeInto[K comparable, V any](entries map[K]V, key K, value V, pair *mvccpb.KeyValue, deleted bool) error {
	if !deleted {
		if err := json.Unmarshal(pair.Value, &value); err != nil {
			return damaged(pair, err)
		}
	}
	set(entries, key, value, deleted)
	return nil
}

func set[K comparable, V any](entries map[K]V, key K, value V, deleted bool) {
	if deleted {
		delete(entries, key)
	} else {
		entries[key] = value
	}
}
