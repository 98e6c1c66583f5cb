package store

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
)

// maxRereads bounds the tries at a checkpoint that is saved faster than it can be read.
const maxRereads = 5

// ErrMissingData says why a sweep waits when MissingData holds.
var ErrMissingData = errors.New("a data set has gone from the object store, or was damaged there; submit the sweep again")

// MissingData reports whether one of a sweep's data sets has gone from the object
// store, as after NATS was wiped, or a worker found it damaged.
func MissingData(ctx context.Context, q *queue.Queue, sweep ledger.Sweep) (bool, error) {
	for _, hash := range sweep.Data {
		if stored, err := q.Objects().Has(ctx, blob.DataName(hash)); !stored {
			return err == nil, err
		}
	}
	return false, nil
}

// readObject returns one version of an object, whole.
func (s *Store) readObject(ctx context.Context, name string) (content []byte, err error) {
	for range maxRereads {
		var object io.ReadCloser
		if object, err = s.Blobs().Get(ctx, name); err != nil {
			return nil, err
		}
		content, err = io.ReadAll(object)
		if _ = object.Close(); !errors.Is(err, queue.ErrReplaced) {
			break
		}
	}
	return content, err
}

// upload stores an object, unless the store has one of that name that reads back whole.
func (s *Store) upload(ctx context.Context, name string, content []byte) (added bool, err error) {
	object, err := s.Blobs().Get(ctx, name)
	if err == nil {
		_, err = io.Copy(io.Discard, object)
		_ = object.Close()
	}
	if errors.Is(err, queue.ErrReplaced) {
		return false, nil
	}
	if !errors.Is(err, blob.ErrNotFound) && !errors.As(err, new(blob.DamagedError)) {
		return false, err
	}
	err = s.Blobs().Put(ctx, name, bytes.NewReader(content))
	return err == nil, err
}

// storeDataAgain replaces the data sets that a run has lost in mid-course.
func (s *Store) storeDataAgain(ctx context.Context, sweep ledger.Sweep) error {
	for _, hash := range sweep.Data {
		if content, kept := s.data.Load(hash); kept {
			if _, err := s.upload(ctx, blob.DataName(hash), content.([]byte)); err != nil {
				return err
			}
		}
	}
	return nil
}
