package queue

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/blob"
)

const (
	chunkBytes = 512 << 10
	// A transfer may take long, but not stand still.
	stallTimeout = 30 * time.Second
)

// Objects is a [blob.Store] on the NATS object store.
type Objects struct {
	queue *Queue
}

// Objects returns the store's data sets and checkpoints.
func (q *Queue) Objects() *Objects {
	return &Objects{queue: q}
}

// bucket looks the bucket up on every use, because NATS may have been wiped.
func (o *Objects) bucket(ctx context.Context, create bool) (jetstream.ObjectStore, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	q, name := o.queue, o.queue.prefix+"_objects"
	bucket, err := q.js.ObjectStore(ctx, name)
	if create && errors.Is(err, jetstream.ErrBucketNotFound) {
		return q.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: name, Replicas: q.replicas})
	}
	return bucket, err
}

// Put implements [blob.Store].
func (o *Objects) Put(ctx context.Context, name string, content io.Reader) error {
	bucket, err := o.bucket(ctx, true)
	if err != nil {
		return explain(err)
	}
	ctx, transfer := startTransfer(ctx)
	defer transfer.end()
	transfer.source = content
	_, err = bucket.Put(ctx, jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: chunkBytes}}, transfer)
	return transfer.explain(err)
}

// Get implements [blob.Store].
func (o *Objects) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	bucket, err := o.bucket(ctx, false)
	if err != nil {
		return nil, explainMissing(name, err)
	}
	ctx, transfer := startTransfer(ctx)
	object, err := bucket.Get(ctx, name)
	if err != nil {
		transfer.end()
		return nil, explainMissing(name, err)
	}
	transfer.source = object
	return download{transfer, object}, nil
}

// Has reports whether a name is stored.
func (o *Objects) Has(ctx context.Context, name string) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	bucket, err := o.bucket(ctx, false)
	if err == nil {
		_, err = bucket.GetInfo(ctx, name)
	}
	return err == nil, unlessMissing(err)
}

// Delete implements [blob.Store].
func (o *Objects) Delete(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	bucket, err := o.bucket(ctx, false)
	if err == nil {
		err = bucket.Delete(ctx, name)
	}
	return unlessMissing(err)
}

// List returns the names of all objects.
func (o *Objects) List(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	bucket, err := o.bucket(ctx, false)
	if err != nil {
		return nil, unlessMissing(err)
	}
	objects, err := bucket.List(ctx)
	names := make([]string, len(objects))
	for i, object := range objects {
		names[i] = object.Name
	}
	return names, unlessMissing(err)
}

func isMissing(err error) bool {
	return errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrObjectNotFound) ||
		errors.Is(err, jetstream.ErrNoObjectsFound)
}

func unlessMissing(err error) error {
	if isMissing(err) {
		return nil
	}
	return explain(err)
}

func explainMissing(name string, err error) error {
	if isMissing(err) {
		return fmt.Errorf("%s: %w", name, blob.ErrNotFound)
	}
	return explain(err)
}

// transfer is a reader that ends its context when no bytes pass for a while.
type transfer struct {
	source  io.Reader
	cancel  context.CancelFunc
	timer   *time.Timer
	stalled atomic.Bool
}

// recedingDeadline suits the NATS client, which gives a whole transfer five
// seconds unless it has a deadline, and whose blocked reads notice cancellation
// only when that deadline comes.
type recedingDeadline struct{ context.Context }

func (recedingDeadline) Deadline() (time.Time, bool) {
	return time.Now().Add(callTimeout), true
}

func startTransfer(ctx context.Context) (context.Context, *transfer) {
	ctx, cancel := context.WithCancel(ctx)
	t := &transfer{cancel: cancel}
	t.timer = time.AfterFunc(stallTimeout, func() {
		t.stalled.Store(true)
		cancel()
	})
	return recedingDeadline{ctx}, t
}

func (t *transfer) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		n, err = t.source.Read(p)
	}
	t.timer.Reset(stallTimeout)
	return n, err
}

func (t *transfer) end() {
	t.timer.Stop()
	t.cancel()
}

func (t *transfer) explain(err error) error {
	if err != nil && t.stalled.Load() {
		return fmt.Errorf("%w: a transfer stood still for %v", ErrUnavailable, stallTimeout)
	}
	return explain(err)
}

type download struct {
	*transfer
	object io.Closer
}

func (d download) Read(p []byte) (int, error) {
	n, err := d.transfer.Read(p)
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, d.explain(err)
}

func (d download) Close() error {
	d.end()
	return d.object.Close()
}
