package ledger

import (
	"context"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

const (
	keysPerPage = 10_000
	// keysPerLookup is about how many keys a scan reads in the time of one lookup.
	keysPerLookup = 4
)

// Load reads the whole state.
func (l *Ledger) Load(ctx context.Context) (*State, error) {
	pages, err := l.Pages(ctx, keysPerPage)
	if err != nil {
		return nil, err
	}
	state, err := l.loadAllButResults(ctx)
	if err != nil {
		return nil, err
	}
	return state, l.scan(ctx, pages, func(id task.ID) { state.Stored[id] = struct{}{} }, clientv3.WithRev(state.Revision))
}

// LoadLive reads the state without Stored, which LoadStored fills in for the cells that
// matter. Its cost thus does not grow with the store.
func (l *Ledger) LoadLive(ctx context.Context) (*State, error) {
	state, err := l.loadAllButResults(ctx)
	if err != nil {
		return nil, err
	}
	var judged []task.ID
	for _, worker := range state.Workers {
		for _, streak := range worker.Failing {
			judged = append(judged, streak.Cells...)
		}
	}
	return state, l.LoadStored(ctx, state, judged)
}

func (l *Ledger) loadAllButResults(ctx context.Context) (*State, error) {
	return l.load(ctx, leaderKey, workerSpace, sweepSpace, progressSpace, troubleSpace, failedSpace, claimSpace, attemptSpace)
}

// LoadStored notes in a state which of some cells have a result now. That may be ahead of
// the state's revision, which is harmless to one who goes on to apply the events since.
func (l *Ledger) LoadStored(ctx context.Context, state *State, ids []task.ID) error {
	if len(ids) == 0 {
		return nil
	}
	stored, err := l.findStored(ctx, ids)
	if err != nil {
		return err
	}
	// A result that is ahead must not pass for done when it has failed.
	later, err := l.get(ctx, failedSpace, clientv3.WithPrefix(), clientv3.WithKeysOnly(), clientv3.WithMinModRev(state.Revision+1))
	if err != nil {
		return err
	}
	for _, mark := range later.Kvs {
		if _, err := state.apply(mark, false); err != nil {
			return err
		}
	}
	for _, id := range ids {
		set(state.Stored, id, struct{}{}, !stored[id])
	}
	return nil
}

// findStored looks each cell up, unless they are a large part of the store.
func (l *Ledger) findStored(ctx context.Context, ids []task.ID) (map[task.ID]bool, error) {
	stored := map[task.ID]bool{}
	if len(ids) > keysPerPage/keysPerLookup {
		pages, err := l.Pages(ctx, keysPerPage)
		if err != nil {
			return nil, err
		}
		if len(pages)*keysPerPage <= len(ids)*keysPerLookup {
			return stored, l.scan(ctx, pages, func(id task.ID) { stored[id] = true })
		}
	}
	for part := range slices.Chunk(ids, MaxCells) {
		pairs, err := l.getCells(ctx, resultSpace, part, clientv3.WithKeysOnly())
		if err != nil {
			return nil, err
		}
		for i, pair := range pairs {
			if pair != nil {
				stored[part[i]] = true
			}
		}
	}
	return stored, nil
}

func (l *Ledger) scan(ctx context.Context, pages []Page, found func(task.ID), options ...clientv3.OpOption) error {
	for _, page := range pages {
		reply, err := l.getPage(ctx, page, append(options, clientv3.WithKeysOnly())...)
		if err != nil {
			return err
		}
		for _, pair := range reply.Kvs {
			id, err := cellOf(pair)
			if err != nil {
				return err
			}
			found(id)
		}
	}
	return nil
}

// CellIDs lists the cells of sweeps, perhaps with repeats.
func CellIDs(sweeps ...*task.Sweep) (ids []task.ID) {
	for _, sweep := range sweeps {
		for g := range sweep.Grids {
			for entry := range sweep.Grids[g].Entries() {
				ids = append(ids, entry.ID)
			}
		}
	}
	return ids
}
