package store

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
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
		plan, err := w.Plan(ctx, sweep)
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

func (w *backupWriter) objects(ctx context.Context) error {
	objects, err := blobs{w.Store}.objects(ctx)
	if err != nil {
		return err
	}
	names, err := objects.List(ctx)
	if err != nil {
		return err
	}
	for _, name := range names {
		// A checkpoint goes when its cell is committed.
		if err := w.object(ctx, name); err != nil && !errors.Is(err, blob.ErrNotFound) {
			return fmt.Errorf("saving %s: %w", name, err)
		}
	}
	return nil
}

func (w *backupWriter) object(ctx context.Context, name string) error {
	content, err := w.Blobs().Get(ctx, name)
	if err != nil {
		return err
	}
	defer content.Close()
	for last := false; !last; {
		piece, err := io.ReadAll(io.LimitReader(content, pieceBytes))
		if err != nil {
			return err
		}
		last = len(piece) < pieceBytes
		if err := w.encoder.Encode(line{Object: name, Piece: piece, Last: last}); err != nil {
			return err
		}
	}
	w.written.Objects++
	return nil
}
