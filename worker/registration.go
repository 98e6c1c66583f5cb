package worker

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// refreshInterval is how soon the leader learns of an edited script.
const refreshInterval = time.Second

// registration keeps what a worker says of itself in etcd up to date, under one lease.
type registration struct {
	*pool
	lease *ledger.Lease

	mutex   sync.Mutex
	current ledger.Worker
	// classes is the queue that slots pull from, without a GPU and with one. reroute ends
	// routed when those change.
	classes [2]string
	routed  context.Context
	reroute context.CancelFunc
}

// refresh registers the worker anew if its scripts or its health have changed.
func (r *registration) refresh(ctx context.Context) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	next := r.describe()
	if !reflect.DeepEqual(next, r.current) {
		if err := r.lease.Register(ctx, next); err != nil {
			return err
		}
		r.current = next
	}
	if r.firstReleaseLeads.Load() {
		next = next.AsFirstRelease()
	}
	if classes := [2]string{next.Class(false), next.Class(true)}; classes != r.classes {
		if r.reroute != nil {
			r.reroute()
		}
		r.classes = classes
		r.routed, r.reroute = context.WithCancel(context.Background())
	}
	return nil
}

func (p *pool) describe() ledger.Worker {
	worker := p.description
	if p.abilities != nil {
		worker.Abilities = p.abilities()
	}
	p.healthMutex.Lock()
	defer p.healthMutex.Unlock()
	// What other code did says nothing about this.
	forgetIfEdited := func(name string, offer ledger.Offer) {
		if key := [2]string{name, offer.Version}; p.scriptHashes[key] != offer.ScriptHash {
			p.scriptHashes[key] = offer.ScriptHash
			delete(p.health.methods, name)
		}
	}
	for _, offer := range worker.Methods {
		forgetIfEdited(offer.Method, offer)
	}
	for _, offer := range worker.ExternalSystems {
		forgetIfEdited(ledger.SystemKey(offer.Method), offer)
	}
	worker.Failing = p.health.streaks()
	worker.OwnQueue = len(worker.Failing) > 0 || time.Since(p.health.lastFailed) < probeAfter
	return worker
}

// class returns the queue of a slot, and a context that ends when that changes.
func (r *registration) class(slot int) (string, context.Context) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.description.Slots[slot] != "" {
		return r.classes[1], r.routed
	}
	return r.classes[0], r.routed
}

func (r *registration) reconcile(ctx context.Context) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.lease.Reconcile(ctx)
}

// keepFresh returns when ctx ends or the lease is found to be lost.
func (r *registration) keepFresh(ctx context.Context) error {
	for round := 0; ; round++ {
		// Asked seldom, because every worker asks.
		if round%10 == 0 {
			if old, err := r.store.Ledger().FirstReleaseLeads(ctx); err == nil {
				r.firstReleaseLeads.Store(old)
			}
		}
		err := cmp.Or(r.refresh(ctx), r.lease.ReportTroubles(ctx, r.troubles.report()))
		if err == nil && round%10 == 9 && !r.description.Resident {
			err = r.reconcile(ctx)
		}
		if errors.Is(err, ledger.ErrLeaseLost) {
			return err
		}
		r.log.WarnOnError(ctx, err)
		if !pause.For(ctx, refreshInterval) {
			return context.Cause(ctx)
		}
	}
}
