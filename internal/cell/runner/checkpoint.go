package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
)

// transferTimeout bounds how long a store that is away can hold up a cell.
const transferTimeout = 2 * time.Minute

// fetchCheckpoint fails when the store is away, because starting afresh could
// throw away hours. A checkpoint that is damaged is as good as none.
func (a *attempt) fetchCheckpoint(ctx context.Context) error {
	if a.request.Checkpoint == "" {
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	content, err := a.runner.config.Blobs.Get(bounded, blob.CheckpointName(a.id))
	if errors.Is(err, blob.ErrNotFound) {
		return nil
	} else if err != nil {
		return crash{fmt.Errorf("fetching the checkpoint: %w", err)}
	}
	defer content.Close()
	a.checkpointed = true
	file, err := os.Create(a.request.Checkpoint)
	if err == nil {
		_, err = io.Copy(file, content)
		err = errors.Join(err, file.Close())
	}
	if err == nil {
		a.runner.config.Warn(fmt.Sprintf("cell %s continues from its checkpoint", a.id))
		return ctx.Err()
	}
	os.Remove(a.request.Checkpoint)
	if !errors.As(err, new(blob.DamagedError)) {
		return crash{fmt.Errorf("fetching the checkpoint: %w", err)}
	}
	a.warn(ctx, "starts afresh, because its checkpoint could not be read", err)
	return ctx.Err()
}

func (a *attempt) storeCheckpoint(ctx context.Context) {
	bounded, cancel := context.WithTimeout(ctx, transferTimeout)
	defer cancel()
	file, err := os.Open(a.request.Checkpoint)
	if err == nil {
		defer file.Close()
		a.checkpointed = true
		err = a.runner.config.Blobs.Put(bounded, blob.CheckpointName(a.id), file)
	}
	if err != nil {
		a.warn(ctx, "goes on, but its checkpoint could not be stored", err)
	}
}

func (a *attempt) warn(ctx context.Context, what string, err error) {
	if ctx.Err() == nil {
		a.runner.config.Warn(fmt.Sprintf("cell %s %s: %v", a.id, what, err))
	}
}
