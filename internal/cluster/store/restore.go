package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

var errNotBackup = errors.New("is not a dsweep backup")

// readBackup calls use for each line between the first and the last, and returns
// what the last says.
func readBackup(ctx context.Context, path string, use func(line) error) (Contents, error) {
	file, err := os.Open(path)
	if err != nil {
		return Contents{}, err
	}
	defer file.Close()
	unpacker, err := gzip.NewReader(file)
	if err != nil {
		return Contents{}, fmt.Errorf("%s %w", path, errNotBackup)
	}
	decoder := json.NewDecoder(unpacker)
	var first line
	if err := decoder.Decode(&first); err != nil || first.Format < 1 {
		return Contents{}, fmt.Errorf("%s %w", path, errNotBackup)
	}
	if first.Format > backupFormat {
		return Contents{}, fmt.Errorf("%s has format %d and this dsweep reads format %d: upgrade dsweep", path, first.Format, backupFormat)
	}
	for ctx.Err() == nil {
		var next line
		err := decoder.Decode(&next)
		if err == nil && next.End != nil {
			// Only reading to the end checks the checksum.
			if _, err = io.Copy(io.Discard, unpacker); err == nil {
				return *next.End, nil
			}
		}
		if err == nil {
			err = next.check()
		}
		if err != nil {
			return Contents{}, fmt.Errorf("%s is damaged or cut short: %w", path, err)
		}
		if err := use(next); err != nil {
			return Contents{}, err
		}
	}
	return Contents{}, ctx.Err()
}

func (l line) check() error {
	if r := l.Record; r != nil && (r.ID != r.Cell.ID() || r.Status != task.Done && r.Status != task.Failed) {
		return fmt.Errorf("%s is not the result of the cell that it names", r.ID)
	}
	if l.Sweep != nil {
		return l.Plan.Check()
	}
	return nil
}

// IsBackup reports whether a file starts as a backup does.
func IsBackup(path string) bool {
	_, err := readBackup(context.Background(), path, func(line) error { return io.EOF })
	return !errors.Is(err, errNotBackup)
}

// CheckBackup reads a backup whole, so that a damaged one changes no store.
func CheckBackup(ctx context.Context, path string) (Contents, error) {
	return readBackup(ctx, path, func(line) error { return nil })
}

type restorer struct {
	*Store
	added Contents
	// records waits for a full transaction, object for its last piece, and sweeps
	// for all the results.
	records []task.Record
	object  bytes.Buffer
	sweeps  []line
}

// Restore adds what a backup has and the store lacks.
func (s *Store) Restore(ctx context.Context, path string) (Contents, error) {
	r := &restorer{Store: s}
	if _, err := readBackup(ctx, path, func(l line) error { return r.take(ctx, l) }); err != nil {
		return r.added, err
	}
	if err := r.flush(ctx); err != nil {
		return r.added, err
	}
	err := r.addSweeps(ctx)
	return r.added, err
}

func (r *restorer) take(ctx context.Context, l line) error {
	switch {
	case l.Record != nil:
		if r.records = append(r.records, *l.Record); len(r.records) == ledger.MaxCells {
			return r.flush(ctx)
		}
	case l.Sweep != nil:
		r.sweeps = append(r.sweeps, l)
	case l.Object != "":
		if r.object.Write(l.Piece); l.Last {
			defer r.object.Reset()
			if r.added.Skipped != "" {
				return nil
			}
			// Without NATS the results are still worth having.
			if added, err := r.upload(ctx, l.Object, r.object.Bytes()); err != nil {
				r.added.Skipped = "data sets and checkpoints: " + err.Error()
			} else if added {
				r.added.Objects++
			}
		}
	}
	return r.Ledger().NoteExternals(ctx, l.Externals)
}

func (r *restorer) flush(ctx context.Context) error {
	added, err := r.Ledger().Import(ctx, r.records)
	r.records, r.added.Results = r.records[:0], r.added.Results+added
	return err
}

func (r *restorer) addSweeps(ctx context.Context) error {
	state, err := r.Ledger().Overview(ctx)
	if err != nil {
		return err
	}
	for _, l := range r.sweeps {
		if _, present := state.Sweeps[l.Sweep.ID]; present {
			continue
		}
		if l.Sweep.State != ledger.Finished {
			l.Sweep.State = ledger.Stopped
		}
		sweep, err := r.Ledger().Submit(ctx, *l.Sweep, l.Plan)
		if err != nil {
			return err
		}
		r.added.Sweeps++
		status, err := r.Status(ctx, sweep.ID)
		if err == nil && len(status.Sweeps) == 1 && status.Sweeps[0].Done == status.Sweeps[0].Total {
			err = r.Ledger().MarkAllDone(ctx, sweep, status.Sweeps[0].Total)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
