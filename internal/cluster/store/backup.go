package store

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	backupFormat = 1
	pieceBytes   = 1 << 20
)

// Contents counts what a backup holds, or what it added to a store.
type Contents struct {
	Results int `json:"results"`
	Sweeps  int `json:"sweeps"`
	Objects int `json:"objects"`
	// Skipped says which data sets and checkpoints were left out, and why. It is empty if none was.
	Skipped string `json:"skipped,omitempty"`
}

// line is one JSON line of a backup. The first has only Format, the last only End.
type line struct {
	Format    int           `json:"dsweep_backup,omitempty"`
	Externals []string      `json:"externals,omitempty"`
	Record    *task.Record  `json:"record,omitempty"`
	Sweep     *ledger.Sweep `json:"sweep,omitempty"`
	Plan      *ledger.Plan  `json:"plan,omitempty"`
	// An object takes a line for each piece, and Last marks its end.
	Object string    `json:"object,omitempty"`
	Piece  []byte    `json:"piece,omitempty"`
	Last   bool      `json:"last,omitempty"`
	End    *Contents `json:"end,omitempty"`
}

type backupWriter struct {
	*Store
	encoder *json.Encoder
	written Contents
}

// Backup writes all that was in the store when it began, and perhaps more.
func (s *Store) Backup(ctx context.Context, to io.Writer) (Contents, error) {
	packer := gzip.NewWriter(to)
	w := &backupWriter{Store: s, encoder: json.NewEncoder(packer)}
	if err := w.encoder.Encode(line{Format: backupFormat}); err != nil {
		return w.written, err
	}
	// Sweeps are read first, so that one that is marked finished has all its results.
	for _, part := range []func(context.Context) error{w.sweeps, w.results, w.objects} {
		if err := part(ctx); err != nil {
			return w.written, err
		}
	}
	return w.written, errors.Join(w.encoder.Encode(line{End: &w.written}), packer.Close())
}

func (w *backupWriter) sweeps(ctx context.Context) error {
	externals, err := read(ctx, w.Store, func(ctx context.Context, b *backend) ([]string, error) { return b.ledger.Externals(ctx) })
	if err == nil && len(externals) > 0 {
		err = w.encoder.Encode(line{Externals: externals})
	}
	if err != nil {
		return err
	}
	sweeps, err := w.Sweeps(ctx)
	if err != nil {
		return err
	}
	for _, sweep := range sweeps {
		plan, err := read(ctx, w.Store, func(ctx context.Context, b *backend) (*ledger.Plan, error) { return b.ledger.SubmittedPlan(ctx, sweep) })
		if errors.Is(err, ledger.ErrNoSweep) {
			continue
		}
		if err != nil {
			return err
		}
		if err := w.encoder.Encode(line{Sweep: &sweep, Plan: plan}); err != nil {
			return err
		}
		w.written.Sweeps++
	}
	return nil
}

func (w *backupWriter) results(ctx context.Context) error {
	for record, err := range w.All(ctx) {
		if err != nil {
			return err
		}
		if err := w.encoder.Encode(line{Record: &record}); err != nil {
			return err
		}
		w.written.Results++
	}
	return nil
}

// objects never fails for NATS's sake, because the results are what cannot be had again.
func (w *backupWriter) objects(ctx context.Context) error {
	names, err := w.objectsWhere(ctx, func(string) bool { return true })
	if err != nil {
		w.written.Skipped = "the data sets and checkpoints: " + err.Error()
	}
	for _, name := range names {
		content, err := w.readObject(ctx, name)
		if err == nil {
			if err := w.object(name, content); err != nil {
				return err
			}
		} else if errors.Is(err, queue.ErrReplaced) || errors.As(err, new(blob.DamagedError)) {
			w.written.Skipped = strings.TrimPrefix(fmt.Sprintf("%s; %s: %v", w.written.Skipped, name, err), "; ")
		} else if !errors.Is(err, blob.ErrNotFound) { // A checkpoint goes when its cell is committed.
			w.written.Skipped = "some data sets and checkpoints: " + err.Error()
			break
		}
	}
	return ctx.Err()
}

func (w *backupWriter) object(name string, content []byte) error {
	for last := false; !last; {
		piece := content[:min(len(content), pieceBytes)]
		content, last = content[len(piece):], len(piece) < pieceBytes
		if err := w.encoder.Encode(line{Object: name, Piece: piece, Last: last}); err != nil {
			return err
		}
	}
	w.written.Objects++
	return nil
}
