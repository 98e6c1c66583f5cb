package protocol

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
)

// checkpoint implements task.Checkpoint with a file that the worker carries to
// and from the object store.
type checkpoint struct {
	server  *server
	request wire.Request
	last    time.Time
}

func (c *checkpoint) Load() ([]byte, error) {
	if err := c.server.out.Encode(wire.Message{ID: c.request.ID, Checkpoint: wire.Load}); err != nil {
		return nil, err
	}
	if _, err := c.server.in.ReadBytes('\n'); err != nil {
		return nil, err
	}
	state, err := os.ReadFile(c.request.Checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return state, wire.OnDisk(err)
}

func (c *checkpoint) Save(snapshot func() ([]byte, error)) error {
	if time.Since(c.last).Seconds() < c.request.CheckpointSeconds {
		return nil
	}
	defer func() { c.last = time.Now() }()
	state, err := snapshot()
	if err != nil {
		return err
	}
	// The worker may still be reading the previous one.
	partial := c.request.Checkpoint + ".new"
	if err = os.WriteFile(partial, state, 0o600); err == nil {
		err = os.Rename(partial, c.request.Checkpoint)
	}
	if err != nil {
		// The run is worth more than its checkpoint.
		fmt.Fprintln(os.Stderr, "skipping a checkpoint:", errors.Join(err, os.RemoveAll(partial)))
		return nil
	}
	return c.server.out.Encode(wire.Message{ID: c.request.ID, Checkpoint: wire.Save})
}
