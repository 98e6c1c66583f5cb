package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// minPayload is what JetStream's own requests, and a small cell, need.
const minPayload = 1 << 10

// Check creates the stream, or says what about the server keeps it from ever working.
func (q *Queue) Check(ctx context.Context) error {
	conn := q.js.Conn()
	var major, minor int
	if _, err := fmt.Sscanf(conn.ConnectedServerVersion(), "%d.%d", &major, &minor); err == nil && (major < 2 || major == 2 && minor < 9) {
		return refuse(fmt.Sprintf("the server has version %d.%d, and dsweep needs 2.9 or later", major, minor))
	}
	if limit := conn.MaxPayload(); limit < minPayload {
		return refuse(fmt.Sprintf("max_payload is %d bytes, and dsweep needs at least %d", limit, minPayload))
	}
	if err := q.Ping(ctx); err != nil {
		return err
	}
	return q.Ensure(ctx)
}

// Ping fails unless JetStream answers. It changes nothing.
func (q *Queue) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	_, err := q.js.AccountInfo(ctx)
	return explain(err)
}

// Ensure creates the stream if it is missing, as it is whenever NATS restarts.
func (q *Queue) Ensure(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	stream, err := q.js.Stream(ctx, q.stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = q.create(ctx, q.stream(), q.subject("*"))
	} else if err == nil && !slices.Equal(stream.CachedInfo().Config.Subjects, []string{q.subject("*")}) {
		return refuse(fmt.Sprintf("stream %s is not dsweep's; choose another --prefix", q.stream()))
	}
	return explain(err)
}

func (q *Queue) create(ctx context.Context, name, subject string) error {
	_, err := q.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      name,
		Subjects:  []string{subject},
		Retention: jetstream.WorkQueuePolicy,
		Storage:   jetstream.MemoryStorage,
		MaxAge:    Lifetime,
		Replicas:  q.replicas,
	})
	return err
}

// Rebuild replaces the stream and its consumers, for when they deliver nothing. It first
// makes a twin, because a stream may go on working where a new one cannot be made: NATS 2.9
// needs every replica's server for that.
func (q *Queue) Rebuild(ctx context.Context) error {
	if err := q.Ensure(ctx); errors.Is(err, ledger.ErrRefused) {
		return err
	}
	call, cancel := context.WithTimeout(ctx, 2*callTimeout)
	defer cancel()
	twin := q.stream() + "_trial"
	if err := q.create(call, twin, q.prefix+".trial"); err != nil {
		return fmt.Errorf("keeping the queue, as another could not be made: %w", explain(err))
	}
	for _, name := range []string{twin, q.stream()} {
		if err := q.js.DeleteStream(call, name); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
			return explain(err)
		}
	}
	return q.Ensure(ctx)
}
