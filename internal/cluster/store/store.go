// Package store opens a store, in a directory or on a cluster, and does what the
// commands ask of it.
package store

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// ErrNoStore reports that there is no store where one was looked for.
var ErrNoStore = errors.New("there is no store")

// Store is a ledger with its queue. It is safe for concurrent use.
type Store struct {
	mutex sync.Mutex
	// backend is nil for an empty store.
	backend *backend
	// data holds the data sets that were submitted to a store that this process serves.
	data sync.Map
}

// backend is one way of reaching a store.
type backend struct {
	ledger *ledger.Ledger
	// queue connects on first use, because most readers never need it.
	queue   func() (*queue.Queue, error)
	closers closers
	// dir is set for a reader of a directory, and via when another process serves that.
	dir    directory
	via    *owner
	remote remote
	// owned is set when closing the backend stops its servers, and borrowed when they
	// run in this process for another.
	owned, borrowed bool
	// shared is set for existing servers, which others may use too.
	shared bool
	// pruned has an owner rewrite its objects when it closes.
	pruned atomic.Bool
}

// closers undoes a set-up, last step first.
type closers []func()

func (c *closers) add(closer func()) { *c = append(*c, closer) }

func (c *closers) close() {
	for i := len(*c) - 1; i >= 0; i-- {
		(*c)[i]()
	}
	*c = nil
}

func (c *closers) closeOnError(err *error) {
	if *err != nil {
		c.close()
	}
}

// Empty returns a store that reads as holding nothing, and cannot be written.
func Empty() *Store {
	return &Store{}
}

// Connect opens the store that a connection file describes.
func Connect(ctx context.Context, file *connection.File) (*Store, error) {
	b, found, err := dial(ctx, file)
	if err != nil {
		return nil, err
	}
	if !found {
		b.closers.close()
		return nil, fmt.Errorf("%w under the prefix %q: start `dsweep serve` first", ErrNoStore, file.Prefix)
	}
	return &Store{backend: b}, nil
}

// Establish is Connect for a coordinator, which creates the store if need be, and refuses
// servers that could never work.
func Establish(ctx context.Context, file *connection.File) (_ *Store, err error) {
	b, _, err := dial(ctx, file)
	if err != nil {
		return nil, err
	}
	defer b.closers.closeOnError(&err)
	q, err := b.queue()
	if err != nil {
		return nil, err
	}
	if _, err := b.ledger.BatchLimit(ctx); err != nil {
		return nil, unreachableUnlessRefused(err)
	}
	if err := q.Check(ctx); err != nil {
		return nil, unreachableUnlessRefused(err)
	}
	if err := b.ledger.Init(ctx); err != nil {
		return nil, err
	}
	return &Store{backend: b}, nil
}

func unreachableUnlessRefused(err error) error {
	if errors.Is(err, ledger.ErrRefused) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnreachable, err)
}

// ErrUnreachable reports that a cluster's etcd did not answer.
var ErrUnreachable = errors.New("cannot reach the cluster")

func dial(ctx context.Context, file *connection.File) (_ *backend, found bool, err error) {
	if err := file.ProbeEtcd(ctx); err != nil {
		return nil, false, fmt.Errorf("%w (is `dsweep serve` running, and is this its current connection file?): %w", ErrUnreachable, err)
	}
	client, err := file.DialEtcd(ctx)
	if err != nil {
		return nil, false, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	b := &backend{ledger: ledger.New(client, file.Prefix), shared: !servers.IsEmbedded(file)}
	defer b.closers.closeOnError(&err)
	b.closers.add(func() { _ = client.Close() })
	var current atomic.Pointer[connection.File]
	var connected atomic.Pointer[queue.Queue]
	current.Store(file)
	b.remote = remote{file: file, moveTo: func(file *connection.File) error {
		current.Store(file)
		if client.SetEndpoints(file.Etcd.Endpoints...); connected.Load() == nil {
			return nil
		}
		return connected.Load().MoveTo(file.NATS.Endpoints)
	}}
	b.queue = cacheOnSuccess(func() (*queue.Queue, error) {
		conn, err := current.Load().DialNATS()
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUnreachable, err)
		}
		b.closers.add(conn.Close)
		q, err := queue.New(conn, file.Prefix, file.Replicas)
		connected.Store(q)
		return q, err
	})
	call, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if found, err = b.ledger.CheckFormat(call); err != nil && !found && ctx.Err() == nil && !errors.Is(err, ledger.ErrRefused) {
		err = fmt.Errorf("%w at %s, or it refuses these credentials: %w", ErrUnreachable, strings.Join(file.Etcd.Endpoints, ", "), err)
	}
	return b, found, err
}

// cacheOnSuccess calls open until it works, and from then on returns that queue.
func cacheOnSuccess(open func() (*queue.Queue, error)) func() (*queue.Queue, error) {
	var mutex sync.Mutex
	var opened *queue.Queue
	return func() (_ *queue.Queue, err error) {
		mutex.Lock()
		defer mutex.Unlock()
		if opened == nil {
			opened, err = open()
		}
		return opened, err
	}
}

// Close ends the connections, and stops any servers that the store embeds.
func (s *Store) Close() {
	if b := s.current(); b != nil {
		b.closers.close()
	}
}

func (s *Store) current() *backend {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.backend
}

// Embedded reports whether this process itself serves the store.
func (s *Store) Embedded() bool {
	return s.current().owned
}

// Ledger returns the store's ledger.
func (s *Store) Ledger() *ledger.Ledger {
	return s.current().ledger
}

// Queue returns the store's queue, connecting to it if need be.
func (s *Store) Queue() (*queue.Queue, error) {
	return s.current().queue()
}

// read does one read. When the run that was serving it ends meanwhile, it goes on
// from the directory, and the other way round. An empty store gives the zero value.
func read[T any](ctx context.Context, s *Store, from func(context.Context, *backend) (T, error)) (value T, err error) {
	for {
		b := s.current()
		if b == nil {
			return value, nil
		}
		if b.via == nil {
			if value, err = from(ctx, b); !errors.Is(err, errChanged) {
				return value, err
			}
			if err := s.reopen(ctx, b); err != nil {
				return value, err
			}
			continue
		}
		call, stop := b.via.whileAlive(ctx)
		value, err = from(call, b)
		ended := errors.Is(context.Cause(call), errOwnerGone)
		stop()
		if err == nil || ctx.Err() != nil || !ended && b.via.staysAlive(ctx) {
			return value, err
		}
		if err := s.reopen(ctx, b); err != nil {
			return value, err
		}
	}
}

func (s *Store) reopen(ctx context.Context, stale *backend) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.backend != stale {
		return nil
	}
	fresh, err := stale.dir.openToRead(ctx)
	if err != nil {
		return err
	}
	stale.closers.close()
	s.backend = fresh
	return nil
}
