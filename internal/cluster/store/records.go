package store

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// parallelReads spreads decoding over cores, and hides a network's latency.
const parallelReads = 8

// ErrNoSuchCell reports an ID that does not pick out exactly one stored result.
var ErrNoSuchCell = errors.New("no such cell")

// Records yields each distinct cell of a sweep with its result, in order. A cell
// that has none is pending. The records share their Params maps.
func (s *Store) Records(ctx context.Context, sweep *task.Sweep) iter.Seq2[task.Record, error] {
	return func(yield func(task.Record, error) bool) {
		var page []task.Record
		flush := func() bool {
			if err := s.fill(ctx, page); err != nil {
				yield(task.Record{}, err)
				return false
			}
			for _, record := range page {
				if !yield(record, nil) {
					return false
				}
			}
			page = page[:0]
			return true
		}
		for place := range ledger.Distinct(sweep) {
			label := sweep.Grids[place.Grid].Columns[place.Column].Label
			page = append(page, task.Record{ID: place.ID, Label: label, Cell: place.Cell, Result: task.Result{Status: task.Pending}})
			if len(page) == parallelReads*ledger.MaxCells && !flush() {
				return
			}
		}
		flush()
	}
}

func (s *Store) fill(ctx context.Context, page []task.Record) error {
	var reads errgroup.Group
	reads.SetLimit(parallelReads)
	for part := range slices.Chunk(page, ledger.MaxCells) {
		reads.Go(func() error { return s.fillPart(ctx, part) })
	}
	return reads.Wait()
}

func (s *Store) fillPart(ctx context.Context, page []task.Record) error {
	ids := make([]task.ID, len(page))
	for i := range page {
		ids[i] = page[i].ID
	}
	results, err := read(ctx, s, func(ctx context.Context, b *backend) ([]task.Result, error) { return b.ledger.Results(ctx, ids) })
	for i, result := range results {
		page[i].Result = result
	}
	return err
}

// All yields every stored result with its cell, in the order of their IDs.
func (s *Store) All(ctx context.Context) iter.Seq2[task.Record, error] {
	return func(yield func(task.Record, error) bool) {
		pages, err := read(ctx, s, func(ctx context.Context, b *backend) ([]ledger.Page, error) { return b.ledger.Pages(ctx, 500) })
		for i := 0; i < len(pages) && err == nil; i++ {
			var records []task.Record
			records, err = read(ctx, s, func(ctx context.Context, b *backend) ([]task.Record, error) { return b.ledger.Records(ctx, pages[i]) })
			for _, record := range records {
				if !yield(record, nil) {
					return
				}
			}
		}
		if err != nil {
			yield(task.Record{}, err)
		}
	}
}

var idPrefix = regexp.MustCompile(`^[0-9a-fA-F]{1,32}$`)

func checkPrefix(id string) error {
	if !idPrefix.MatchString(id) {
		return fmt.Errorf("%w: an ID has up to 32 hexadecimal digits, got %q", ErrNoSuchCell, id)
	}
	return nil
}

// Find returns the one stored result whose ID is, or starts with, id.
func (s *Store) Find(ctx context.Context, id string) (task.Record, error) {
	if err := checkPrefix(id); err != nil {
		return task.Record{}, err
	}
	found, err := read(ctx, s, func(ctx context.Context, b *backend) ([]task.Record, error) { return b.ledger.Match(ctx, id, 2) })
	switch {
	case err != nil:
		return task.Record{}, err
	case len(found) == 0:
		return task.Record{}, fmt.Errorf("%w: the store has no result whose ID starts with %s", ErrNoSuchCell, id)
	case len(found) > 1:
		return task.Record{}, fmt.Errorf("%w: %s starts both %s and %s; give more digits", ErrNoSuchCell, id, found[0].ID, found[1].ID)
	}
	return found[0], nil
}

// State returns what the store holds at this moment, without the results' content. Given
// sweeps, it knows only the results of their cells, and costs no more in a large store.
func (s *Store) State(ctx context.Context, of ...*task.Sweep) (*ledger.State, error) {
	if len(of) > 0 {
		return s.StateOf(ctx, ledger.CellIDs(of...))
	}
	return orEmpty(read(ctx, s, func(ctx context.Context, b *backend) (*ledger.State, error) { return b.ledger.Load(ctx) }))
}

// StateOf is State for some cells.
func (s *Store) StateOf(ctx context.Context, ids []task.ID) (*ledger.State, error) {
	return orEmpty(read(ctx, s, func(ctx context.Context, b *backend) (*ledger.State, error) {
		state, err := b.ledger.LoadLive(ctx)
		if err != nil {
			return nil, err
		}
		return state, b.ledger.LoadStored(ctx, state, ids)
	}))
}

func orEmpty(state *ledger.State, err error) (*ledger.State, error) {
	if state == nil {
		state = ledger.EmptyState()
	}
	return state, err
}

// Externals lists the external methods that the store's sweeps have named or its
// workers offer.
func (s *Store) Externals(ctx context.Context) ([]string, error) {
	return read(ctx, s, func(ctx context.Context, b *backend) ([]string, error) {
		names, err := b.ledger.Externals(ctx)
		if err != nil {
			return nil, err
		}
		state, err := b.ledger.Overview(ctx)
		if err != nil {
			return nil, err
		}
		for _, worker := range state.Workers {
			names = append(names, offeredNames(worker)...)
		}
		return names, nil
	})
}
