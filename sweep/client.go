// Package sweep loads a spec, and submits, runs, waits for and reads its cells.
//
// [Run] does it all on one machine. With a cluster, [Open] a [Client] on the
// coordinator's connection file, then Submit, Wait and read the Records. Package results
// turns records into tables and figures.
package sweep

import (
	"context"
	"errors"
	"iter"
	"sync"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

// The errors that callers may want to tell apart with errors.Is.
var (
	// ErrInvalid matches every error that is the caller's to correct, such as a mistake
	// in a spec, from this package and from packages coordinator and worker.
	ErrInvalid = invalid.Err
	// ErrNoStore reports that there is no store where one was looked for.
	ErrNoStore = store.ErrNoStore
	// ErrCancelled reports that a sweep was cancelled while it was waited for.
	ErrCancelled = store.ErrStopped
)

// Client reads and changes one store. It is safe for concurrent use, and the zero
// Client reads as an empty store.
//
// A directory that nothing serves is read where it lies, and no lock is held between
// reads. From the first change until Close, the Client serves the directory itself.
type Client struct {
	location store.Location

	mutex sync.Mutex
	// Each is opened on first use. Once there is a writer, it also serves reads.
	readStore, writeStore *store.Store
}

// Open returns a client of the store in a directory, or of the cluster in a connection
// file. It never creates a store.
func Open(ctx context.Context, dirOrClusterFile string) (*Client, error) {
	c := &Client{location: store.Locate(dirOrClusterFile)}
	err := c.location.Check()
	if err == nil && c.location.Cluster != "" {
		_, err = c.writer(ctx)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Client) reader(ctx context.Context) (_ *store.Store, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case c.writeStore != nil:
		return c.writeStore, nil
	case c.location == store.Location{}:
		return store.Empty(), nil
	case c.readStore == nil:
		c.readStore, err = store.Open(ctx, c.location)
	}
	return c.readStore, err
}

func (c *Client) writer(ctx context.Context) (*store.Store, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.writeStore != nil {
		return c.writeStore, nil
	}
	if c.location == (store.Location{}) {
		return nil, invalid.Input(ErrNoStore)
	}
	st, err := store.OpenToWrite(ctx, c.location)
	if err == nil {
		c.writeStore = st
	}
	return st, err
}

// Close ends the client's connections. Sweeps on a cluster go on.
func (c *Client) Close() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, st := range []*store.Store{c.readStore, c.writeStore} {
		if st != nil {
			st.Close()
		}
	}
	c.readStore, c.writeStore = nil, nil
	return nil
}

// Records yields each distinct cell of a spec with its result, in the order of its
// grids; a cell that has none is pending. With a nil spec it yields every stored result.
// With a spec, a result that predates a metric gets it if it follows from what was stored.
// It leaves out the cells of tuning, and a tuned column's are pending until it has a winner.
// Records share their Params maps, which must not be modified.
func (c *Client) Records(ctx context.Context, spec *Spec) iter.Seq2[task.Record, error] {
	return func(yield func(task.Record, error) bool) {
		switch st, err := c.reader(ctx); {
		case err != nil:
			yield(task.Record{}, err)
		case spec == nil:
			st.All(ctx)(yield)
		default:
			c.tunedRecords(ctx, spec, tuning.Reported)(yield)
		}
	}
}

// Find returns the one stored result whose ID is, or starts with, id.
func (c *Client) Find(ctx context.Context, id string) (task.Record, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return task.Record{}, err
	}
	record, err := st.Find(ctx, id)
	if errors.Is(err, store.ErrNoSuchCell) {
		err = invalid.Input(err)
	}
	return record, err
}
