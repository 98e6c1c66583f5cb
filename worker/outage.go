package worker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const (
	// troubleLife is how long a failure is reported for, unless it happens again. It is
	// longer than any call takes to fail.
	troubleLife = 12 * time.Second
	// troubleDelay keeps a single failure, such as that of a pull from a new queue, unreported.
	troubleDelay  = time.Second
	watchInterval = time.Second
	probeTimeout  = 2 * time.Second
)

var errOutage = errors.New("the cluster has been out of use for too long")

// trouble is a failure that keeps coming back. It is safe for concurrent use.
type trouble struct {
	mutex       sync.Mutex
	err         error
	first, last time.Time
}

// note takes nil for a success, which ends the trouble.
func (t *trouble) note(err error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.err == nil || time.Since(t.last) > troubleLife {
		t.first = time.Now()
	}
	t.err, t.last = err, time.Now()
}

// current returns for how long it has gone on, and nil if it is over.
func (t *trouble) current() (time.Duration, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.err == nil || time.Since(t.last) > troubleLife {
		return 0, nil
	}
	return t.last.Sub(t.first), t.err
}

// troubles holds a trouble for each thing that a worker must be able to do.
type troubles struct {
	reaching, joining, writing, pulling, preparing trouble
}

// report is what `status` shows.
func (t *troubles) report() []ledger.Trouble {
	for _, one := range []*trouble{&t.writing, &t.pulling, &t.preparing} {
		if lasted, err := one.current(); err != nil && lasted >= troubleDelay {
			return []ledger.Trouble{{Cause: err.Error()}}
		}
	}
	return nil
}

// outage returns the longest trouble with etcd. Without NATS, running cells still end well.
func (t *troubles) outage() (longest time.Duration, cause error) {
	for _, one := range []*trouble{&t.reaching, &t.joining, &t.writing} {
		if lasted, err := one.current(); err != nil && lasted >= longest {
			longest, cause = lasted, err
		}
	}
	return longest, cause
}

// watchServers follows a head that moves. It returns when ctx ends, when an outage has
// lasted too long, or with store.ErrReplaced.
func (p *pool) watchServers(ctx context.Context) error {
	for pause.For(ctx, watchInterval) {
		// A live lease has asked already.
		var err error
		if lease := p.lease.Load(); lease == nil || lease.InDoubt() {
			call, cancel := context.WithTimeout(ctx, probeTimeout)
			_, err = p.store.Ledger().CheckFormat(call)
			cancel()
		}
		p.troubles.reaching.note(err)
		p.log.WarnOnError(ctx, err)
		lasted, cause := p.troubles.outage()
		if p.outageExit > 0 && lasted >= p.outageExit {
			return fmt.Errorf("%w (%v): %w", errOutage, p.outageExit, cause)
		}
		if cause == nil && p.queue.Connected() {
			continue
		}
		moved, err := p.store.Relocate()
		if errors.Is(err, store.ErrReplaced) {
			return err
		}
		if p.log.WarnOnError(ctx, err); moved {
			p.log.Info("following the head to its new address")
		}
	}
	return nil
}
