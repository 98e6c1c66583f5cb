// Package queue carries batches of cells to workers over NATS JetStream, and keeps
// data sets and checkpoints in its object store. Nothing in the queue is precious:
// the coordinator sends again whatever is not claimed in time.
package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

const (
	// Lifetime is how long a batch may wait for a worker.
	Lifetime = 5 * time.Second
	// MaxBytes bounds a message, well under NATS's default limit of 1 MiB.
	MaxBytes = 512 << 10
	// envelopeBytes is left free in a message for its headers.
	envelopeBytes = 256

	// ackWait covers only the claim: a batch is acknowledged once it is claimed,
	// and from then on the worker's lease says whether it is running.
	ackWait     = 2 * time.Second
	pullWait    = 2 * time.Second
	callTimeout = 4 * time.Second
)

// Batch is one slot's work: a long cell alone, or short ones that share a claim
// and a commit.
type Batch struct {
	Format int    `json:"format"`
	ID     string `json:"id"`
	Sweep  string `json:"sweep"`
	// MaxCrashes is the number of crashes that fails a cell.
	MaxCrashes int   `json:"max_crashes"`
	Jobs       []Job `json:"jobs"`
}

// Job is a cell to run. It names a method, never a command.
type Job struct {
	ledger.Want
	Cell  task.Cell  `json:"cell"`
	Needs task.Needs `json:"needs,omitzero"`
	// Elsewhere says that a sound worker could take the cell if it fails on this one.
	Elsewhere bool `json:"elsewhere,omitempty"`
}

// Queue is one store's work-queue stream. It has a subject and a consumer for each
// class of slots, so the consumers never overlap and a slot pulls from just one.
type Queue struct {
	js       jetstream.JetStream
	prefix   string
	replicas int
}

// New returns the queue under a name prefix. The caller closes the connection.
func New(conn *nats.Conn, prefix string, replicas int) (*Queue, error) {
	js, err := jetstream.New(conn)
	return &Queue{js: js, prefix: prefix, replicas: max(replicas, 1)}, err
}

func (q *Queue) stream() string { return q.prefix + "_work" }

func (q *Queue) subject(class string) string { return q.prefix + ".work." + class }

// Publish sends a batch to a class of slots. It does not wait for the stream's
// acknowledgement, which would prove little: only a claim shows that it arrived.
func (q *Queue) Publish(class string, batch Batch) error {
	batch.Format = ledger.Format
	encoded, err := json.Marshal(batch)
	if err != nil {
		return err
	}
	err = q.js.Conn().Publish(q.subject(class), encoded)
	if !errors.Is(err, nats.ErrMaxPayload) {
		return explain(err)
	}
	if job := &batch.Jobs[0]; len(job.Attempts.Error) > envelopeBytes {
		job.Attempts.Error = job.Attempts.Error[:envelopeBytes]
		return q.Publish(class, batch)
	}
	return fmt.Errorf("%w: a cell of method %s does not fit in NATS's max_payload of %d bytes; raise that",
		ErrTooLarge, batch.Jobs[0].Cell.Method, q.js.Conn().MaxPayload())
}

// MessageBytes returns how much this server lets a message hold.
func (q *Queue) MessageBytes() int {
	return max(min(int(q.js.Conn().MaxPayload())-envelopeBytes, MaxBytes), 1)
}

// Connected reports whether the client has a connection to a server.
func (q *Queue) Connected() bool {
	return q.js.Conn().IsConnected()
}

// MoveTo makes the client reconnect to other addresses.
func (q *Queue) MoveTo(endpoints []string) error {
	if err := q.js.Conn().SetServerPool(endpoints); err != nil {
		return explain(err)
	}
	return explain(q.js.Conn().ForceReconnect())
}

// Puller takes batches for one slot.
type Puller struct {
	queue    *Queue
	class    string
	consumer jetstream.Consumer
}

// Delivery is a batch that has been pulled.
type Delivery struct {
	Batch
	message jetstream.Msg
}

// Ack removes the batch from the queue. If that fails it is delivered again, and
// found to be claimed.
func (d *Delivery) Ack() {
	_ = d.message.Ack()
}

// Puller returns a puller for a slot of a class.
func (q *Queue) Puller(class string) *Puller {
	return &Puller{queue: q, class: class}
}

// Class returns the class that the puller takes batches for.
func (p *Puller) Class() string {
	return p.class
}

// Pull waits a short while for one batch, and returns nil if none comes. Nothing
// is fetched ahead, so no work waits behind a busy slot.
func (p *Puller) Pull(ctx context.Context) (*Delivery, error) {
	if p.consumer == nil {
		consumer, err := p.queue.consumer(ctx, p.class)
		if err != nil {
			return nil, err
		}
		p.consumer = consumer
	}
	call, cancel := context.WithTimeout(ctx, pullWait)
	defer cancel()
	message, err := p.consumer.Next(jetstream.FetchContext(call))
	if errors.Is(err, nats.ErrTimeout) {
		return nil, nil
	}
	if err != nil {
		// The consumer may be gone. If NATS is too, finding it again will say so.
		p.consumer, err = p.queue.consumer(ctx, p.class)
		return nil, err
	}
	delivery := &Delivery{message: message}
	if err := delivery.decode(message.Data()); err != nil {
		_ = message.Term()
		return nil, fmt.Errorf("dropped a message from the queue: %w", err)
	}
	return delivery, nil
}

func (b *Batch) decode(data []byte) error {
	if err := json.Unmarshal(data, b); err != nil {
		return err
	}
	if b.Format != ledger.Format {
		return fmt.Errorf("it has format %d and this dsweep reads format %d", b.Format, ledger.Format)
	}
	if len(b.Jobs) == 0 || len(b.Jobs) > ledger.MaxCells {
		return fmt.Errorf("it has %d cells, not 1 to %d", len(b.Jobs), ledger.MaxCells)
	}
	seen := make(map[task.ID]bool, len(b.Jobs))
	for _, job := range b.Jobs {
		if seen[job.ID] || job.Cell.ID() != job.ID {
			return fmt.Errorf("cell %s is repeated, or is not what its ID says", job.ID)
		}
		seen[job.ID] = true
	}
	return nil
}

func (q *Queue) consumer(ctx context.Context, class string) (jetstream.Consumer, error) {
	if err := q.Ensure(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	consumer, err := q.js.Consumer(ctx, q.stream(), class)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = q.js.CreateOrUpdateConsumer(ctx, q.stream(), jetstream.ConsumerConfig{
			Durable:           class,
			FilterSubject:     q.subject(class),
			AckPolicy:         jetstream.AckExplicitPolicy,
			AckWait:           ackWait,
			MaxAckPending:     -1,
			MaxWaiting:        1 << 20,
			InactiveThreshold: 10 * time.Minute,
			MemoryStorage:     true,
		})
	}
	return consumer, explain(err)
}
