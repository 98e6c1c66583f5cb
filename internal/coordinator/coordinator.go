// Package coordinator keeps a store's queue equal to its sweeps minus its results.
//
// It holds nothing that the ledger does not, so any number of coordinators may run:
// one leads, and another takes over within seconds of its death.
package coordinator

import (
	"cmp"
	"context"
	"errors"
	"log"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// leaseTTL is shorter than a worker's, so that a worker that died with the leader
// is noticed by the next one in time.
const leaseTTL = 5 * time.Second

// Options configures a coordinator. The zero value works.
type Options struct {
	// Name is shown by status. The default is "coordinator".
	Name string
	// CompactEvery is how often etcd's history is discarded, and how much of it is
	// kept. The default is never.
	CompactEvery time.Duration
	// Log takes notes on trouble. The default is none.
	Log *log.Logger
}

// Run coordinates until ctx ends. It outlasts any outage of the servers, and fails
// only if it cannot connect to begin with.
func Run(ctx context.Context, st *store.Store, options Options) error {
	q, err := st.Queue()
	if err != nil {
		return err
	}
	options.Name = cmp.Or(options.Name, "coordinator")
	c := &coordinator{Options: options, ledger: st.Ledger(), queue: q, notes: pause.NewNotes(options.Log)}
	for {
		c.notes.Trouble(ctx, c.campaign(ctx))
		if !pause.For(ctx, pause.Retry) {
			return nil
		}
	}
}

// campaign stands for election, and leads, for as long as one lease lives.
func (c *coordinator) campaign(ctx context.Context) error {
	lease, ctx, err := c.ledger.NewLease(ctx, leaseTTL)
	if err != nil {
		return err
	}
	defer lease.Close()
	for {
		leads, err := lease.Lead(ctx, c.Name)
		if leads {
			err = c.lead(ctx, lease)
		}
		if errors.Is(err, ledger.ErrLeaseLost) {
			return err
		}
		c.notes.Trouble(ctx, err)
		if !pause.For(ctx, pause.Retry) {
			return context.Cause(ctx)
		}
	}
}
