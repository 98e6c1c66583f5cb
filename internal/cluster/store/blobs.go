package store

import (
	"context"
	"errors"
	"io"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// Blobs returns the store's data sets and checkpoints.
func (s *Store) Blobs() blob.Store {
	return blobs{s}
}

// blobs connects to the object store when it is first used.
type blobs struct{ store *Store }

func (b blobs) objects(ctx context.Context) (*queue.Objects, error) {
	q, err := read(ctx, b.store, func(_ context.Context, b *backend) (*queue.Queue, error) {
		if b.via != nil && !b.via.alive() {
			return nil, errOwnerGone
		}
		return b.queue()
	})
	if err != nil {
		return nil, err
	}
	if q == nil {
		return nil, ErrNoStore
	}
	return q.Objects(), nil
}

func (b blobs) Put(ctx context.Context, name string, content io.Reader) error {
	objects, err := b.objects(ctx)
	if err != nil {
		return err
	}
	if err := b.fence(ctx); err != nil {
		return err
	}
	return objects.Put(ctx, name, content)
}

func (b blobs) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	objects, err := b.objects(ctx)
	if err != nil {
		return nil, err
	}
	return objects.Get(ctx, name)
}

func (b blobs) Delete(ctx context.Context, name string) error {
	objects, err := b.objects(ctx)
	if err != nil {
		return err
	}
	if err := b.fence(ctx); err != nil {
		return err
	}
	return objects.Delete(ctx, name)
}

type claimKey struct{}

type claimedCell struct {
	claim ledger.Claim
	id    task.ID
}

// WithClaim returns a context under which Blobs writes only while a cell is under
// the claim, so that a stale worker leaves the new attempt's checkpoint alone.
func WithClaim(ctx context.Context, claim ledger.Claim, id task.ID) context.Context {
	return context.WithValue(ctx, claimKey{}, claimedCell{claim, id})
}

func (b blobs) fence(ctx context.Context) error {
	cell, fenced := ctx.Value(claimKey{}).(claimedCell)
	if !fenced {
		return nil
	}
	holds, err := b.store.Ledger().Holds(ctx, cell.claim, cell.id)
	if err == nil && !holds {
		return errors.New("the cell is no longer this worker's")
	}
	return err
}
