package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	logInterval = 250 * time.Millisecond
	// overlapBytes is how much of the output that was shown live is looked for in the stored log.
	overlapBytes = 512
)

// Logs writes the output of the cell whose ID is, or starts with, id: what is stored with
// its result, or else what it has printed so far. With follow, it goes on until the cell
// has a result. It returns the cell's status.
func (s *Store) Logs(ctx context.Context, id string, out io.Writer, follow bool) (task.Status, error) {
	cell, err := s.locate(ctx, id)
	if err != nil {
		return "", err
	}
	// reading is the claim whose output has been shown up to offset.
	var reading ledger.Claim
	var offset int64
	var lastShown []byte
	catchUp := func() error {
		q, err := s.Queue()
		if err != nil {
			return err
		}
		reply, err := q.ReadLog(ctx, reading.Worker, queue.LogRequest{Cell: cell, Offset: offset})
		if offset = max(offset, reply.Next); err == nil {
			lastShown = append(lastShown, reply.Text...)
			lastShown = lastShown[max(0, len(lastShown)-overlapBytes):]
			_, err = out.Write(reply.Text)
		}
		return err
	}
	for {
		state, err := read(ctx, s, func(ctx context.Context, b *backend) (*ledger.State, error) {
			return b.ledger.LoadCells(ctx, cell.String())
		})
		if err != nil {
			return "", err
		}
		claim, running := state.Claims[cell]
		if offset > 0 && !claim.Since.Equal(reading.Since) {
			// That attempt has ended, and its worker may have ended with it.
			if err := catchUp(); err == nil && state.Status(cell) != task.Pending {
				return state.Status(cell), nil
			}
			if offset = 0; state.Status(cell) == task.Pending {
				lastShown = nil
				fmt.Fprintln(out, "[the attempt has ended, and the cell will run again]")
			}
		}
		switch {
		case state.Status(cell) != task.Pending:
			record, err := s.Find(ctx, cell.String())
			if rest := unseen(record.Log+"\n", string(lastShown)); record.Log != "" {
				_, err = io.WriteString(out, rest)
			}
			return record.Status, err
		case running:
			if reading = claim; !follow {
				return task.Pending, catchUp()
			}
			_ = catchUp() // The worker may have died, and another then takes the cell.
		case !follow:
			if cause := state.Attempts[cell].Error; cause != "" {
				_, err = fmt.Fprintln(out, cause)
			}
			return task.Pending, err
		case state.Leader == "":
			return task.Pending, errors.New("the cell is pending, and no coordinator is running")
		}
		if !pause.For(ctx, logInterval) {
			return task.Pending, ctx.Err()
		}
	}
}

// unseen returns what follows the text that was last shown, or all of a log that lacks it.
func unseen(log, lastShown string) string {
	if _, rest, found := strings.Cut(log, strings.TrimLeftFunc(lastShown, unicode.IsSpace)); found {
		return rest
	}
	return log
}

// locate finds a cell that has started by the start of its ID, and any other in the
// sweeps' plans.
func (s *Store) locate(ctx context.Context, prefix string) (id task.ID, err error) {
	if err := checkPrefix(prefix); err != nil {
		return id, err
	}
	prefix = strings.ToLower(prefix)
	state, err := read(ctx, s, func(ctx context.Context, b *backend) (*ledger.State, error) { return b.ledger.LoadCells(ctx, prefix) })
	if state == nil {
		return id, cmp.Or(err, ErrNoStore)
	}
	found := maps.Clone(state.Stored)
	for _, id := range slices.Concat(slices.Collect(maps.Keys(state.Claims)), slices.Collect(maps.Keys(state.Attempts))) {
		found[id] = struct{}{}
	}
	if len(found) == 0 {
		u, err := s.usage(ctx, nil)
		if err != nil {
			return id, err
		}
		for id := range u.cells {
			if strings.HasPrefix(id.String(), prefix) {
				found[id] = struct{}{}
			}
		}
	}
	switch ids := slices.Collect(maps.Keys(found)); len(ids) {
	case 0:
		return id, fmt.Errorf("%w: the store has no cell whose ID starts with %s", ErrNoSuchCell, prefix)
	case 1:
		return ids[0], nil
	default:
		return id, fmt.Errorf("%w: %s starts both %s and %s; give more digits", ErrNoSuchCell, prefix, ids[0], ids[1])
	}
}
