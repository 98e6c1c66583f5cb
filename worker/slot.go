package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	// checkInterval is how long a batch may hold back its results and its unstarted
	// cells, and how long a cell goes on after losing its claim.
	checkInterval = time.Second
	// grace is how long a worker that is told to stop keeps trying to commit.
	grace = 5 * time.Second
)

// slot runs batches one after another, under one lease.
type slot struct {
	*registration
	runner cellRunner
	index  int
	puller *queue.Puller
}

// serve returns when ctx ends or the lease is found to be lost.
func (s *slot) serve(ctx context.Context) error {
	for ctx.Err() == nil {
		delivery, err := s.pull(ctx)
		if s.troubles.pulling.note(err); err != nil {
			s.log.WarnOnError(ctx, err)
			pause.For(ctx, pause.Retry)
		}
		if delivery == nil {
			continue
		}
		s.busy.Add(1)
		err = s.work(ctx, delivery)
		s.batches.Add(1)
		s.busy.Add(-1)
		if errors.Is(err, ledger.ErrLeaseLost) {
			return err
		}
	}
	return context.Cause(ctx)
}

// pull gives up when the slot moves to another class.
func (s *slot) pull(ctx context.Context) (*queue.Delivery, error) {
	class, routed := s.class(s.index)
	if s.puller == nil || s.puller.Class() != class {
		s.puller = s.queue.Puller(class)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(routed, cancel)()
	delivery, err := s.puller.Pull(ctx)
	if routed.Err() != nil {
		err = nil
	}
	return delivery, err
}

func (s *slot) work(ctx context.Context, delivery *queue.Delivery) error {
	// Writes go on for a while after ctx ends, so that nothing finished is lost.
	writing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()

	claim := s.lease.NewClaim(s.index, delivery.ID, delivery.Sweep, len(delivery.Jobs))
	wants := make([]ledger.Want, len(delivery.Jobs))
	for i, job := range delivery.Jobs {
		wants[i] = job.Want
	}
	held, err := s.retryWrite(writing, func() ([]bool, error) { return s.lease.Take(writing, claim, wants) })
	if err != nil {
		return err
	}
	delivery.Ack()
	b := &batch{slot: s, claim: claim, maxCrashes: delivery.MaxCrashes, todo: make(chan queue.Job, len(held)), open: map[task.ID]bool{}}
	for i, job := range delivery.Jobs {
		if held[i] {
			b.todo <- job
			b.open[job.ID] = true
		}
	}
	close(b.todo)
	return b.run(ctx, writing)
}

// retryWrite repeats a write until etcd answers it.
func (s *slot) retryWrite(ctx context.Context, write func() ([]bool, error)) ([]bool, error) {
	for {
		applied, err := write()
		if err == nil || errors.Is(err, ledger.ErrLeaseLost) {
			s.troubles.writing.note(nil)
			return applied, err
		}
		s.troubles.writing.note(fmt.Errorf("it cannot claim or commit cells: %w", err))
		s.log.WarnOnError(ctx, err)
		if !pause.For(ctx, pause.Retry) {
			return nil, err
		}
	}
}
