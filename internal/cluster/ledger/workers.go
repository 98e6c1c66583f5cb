package ledger

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// Worker is what a live worker says about itself.
type Worker struct {
	Name  string    `json:"name"`
	Host  string    `json:"host"`
	Build string    `json:"build"`
	Since time.Time `json:"since"`
	// Slots has an entry for each slot: its GPU, or "" for none.
	Slots []string `json:"slots"`
	// Resident marks a worker inside the process that serves the store. Its lease
	// does not run out, and is ended by the store's next owner.
	Resident bool `json:"resident,omitempty"`
	Abilities
	// Limits holds those that the worker gives a cell that has none.
	Limits task.Needs `json:"limits,omitzero"`

	// ID outlasts the worker's leases. It is empty for a worker of the first release.
	ID string `json:"id,omitempty"`
	// OwnQueue is set for a while after a failure. The worker then shares no class, so
	// that cells can be kept from it.
	OwnQueue bool `json:"own_queue,omitempty"`
	// Failing holds the methods, and by SystemKey the systems, that only fail on this worker.
	Failing map[string]Streak `json:"failing,omitempty"`
	// Revision is when the description was stored. It is not itself stored.
	Revision int64 `json:"-"`
}

// Class is like that of the worker's Abilities, unless it has a queue of its own.
func (w Worker) Class(gpu bool) string {
	if w.OwnQueue {
		return w.Abilities.Class(gpu) + "-" + fmt.Sprintf("%.4x", sha256.Sum256([]byte(w.ID)))
	}
	return w.Abilities.Class(gpu)
}

// AsFirstRelease returns the worker as a coordinator of the first release reads it.
func (w Worker) AsFirstRelease() Worker {
	w.OwnQueue, w.Features, w.ExternalSystems, w.Methods = false, nil, nil, slices.Clone(w.Methods)
	for i := range w.Methods {
		w.Methods[i].ScriptHash = ""
	}
	return w
}

// Abilities is what a worker can run.
type Abilities struct {
	Methods []Offer `json:"methods"`
	// Systems maps names to versions.
	Systems map[string]string `json:"systems"`
	// ExternalSystems holds the others, each named in an offer's Method.
	ExternalSystems []Offer `json:"external_systems,omitempty"`
	// Features lists what the worker can meet of a column's Requires.
	Features []string `json:"features,omitempty"`
}

// Offer is a method that a worker runs. An external one without a version stands
// for every version.
type Offer struct {
	Method   string `json:"method"`
	Version  string `json:"version"`
	External bool   `json:"external,omitempty"`
	// ScriptHash is that of the worker's copy of an external method. In a route it is
	// empty unless the sweep asks for one.
	ScriptHash string `json:"script_hash,omitempty"`
}

// Route is all about a cell that decides where it may run.
type Route struct {
	Offer
	System, SystemVersion string
	// ExternalSystem is zero for a system that is built in.
	ExternalSystem Offer
	GPU            bool
	// Requires holds the column's Requires, each ended by a newline.
	Requires string
}

// RouteOf returns the route of a grid's column.
func RouteOf(grid *task.Grid, column int) Route {
	c := &grid.Columns[column]
	var requires strings.Builder
	for _, feature := range c.Requires {
		requires.WriteString(feature + "\n")
	}
	var external Offer
	if grid.ExternalSystem {
		external = Offer{Method: grid.System, Version: grid.SystemVersion, External: true, ScriptHash: c.Needs.SystemHash}
	}
	return Route{
		Offer:  Offer{Method: c.Method, Version: c.Version, External: c.External, ScriptHash: c.Needs.ScriptHash},
		System: grid.System, SystemVersion: grid.SystemVersion, ExternalSystem: external, GPU: c.Needs.GPU, Requires: requires.String(),
	}
}

// SystemKey names an external system where methods are listed too.
func SystemKey(name string) string {
	return "system:" + name
}

// Routes lists the distinct routes of a sweep.
func Routes(sweep *task.Sweep) (routes []Route) {
	for g := range sweep.Grids {
		for c := range sweep.Grids[g].Columns {
			if route := RouteOf(&sweep.Grids[g], c); !slices.Contains(routes, route) {
				routes = append(routes, route)
			}
		}
	}
	return routes
}

// Serves reports whether the offer covers a method that is asked for.
func (o Offer) Serves(wanted Offer) bool {
	anyVersion := o.External && wanted.External && o.Version == ""
	return o.Method == wanted.Method && (anyVersion || o.Version == wanted.Version) && (wanted.ScriptHash == "" || o.ScriptHash == wanted.ScriptHash)
}

// Accepts reports whether a slot, with or without a GPU, may run a route's cells.
func (a Abilities) Accepts(route Route, gpu bool) bool {
	version, known := a.Systems[route.System]
	if known = known && version == route.SystemVersion; route.ExternalSystem.External {
		_, known = OfferFor(a.ExternalSystems, route.ExternalSystem)
	}
	_, offered := OfferFor(a.Methods, route.Offer)
	return offered && known && (gpu || !route.GPU) && a.Lacks(route) == ""
}

// OfferFor returns the offer that would run a method or a system, and whether it serves. A command for
// the very version is run in place of one for every version.
func OfferFor(offers []Offer, wanted Offer) (Offer, bool) {
	for _, version := range []string{wanted.Version, ""} {
		if i := slices.IndexFunc(offers, func(o Offer) bool { return o.Method == wanted.Method && o.Version == version }); i >= 0 {
			return offers[i], offers[i].Serves(wanted)
		}
	}
	return Offer{}, false
}

// Lacks returns a feature that a route requires and the worker does not have, or "".
func (a Abilities) Lacks(route Route) string {
	for line := range strings.Lines(route.Requires) {
		if feature := strings.TrimSuffix(line, "\n"); !slices.Contains(a.Features, feature) {
			return feature
		}
	}
	return ""
}

// Class names the slots that accept the same cells, and so share a queue. It is a
// hash, which keeps users' text out of subjects.
func (a Abilities) Class(gpu bool) string {
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(encode([]any{a, gpu}))))
}

// Register lists a worker for as long as the lease lives.
func (s *Lease) Register(ctx context.Context, worker Worker) error {
	registration := encode(worker)
	s.mutex.Lock()
	s.registration = registration
	s.mutex.Unlock()
	return s.whileLive(ctx, func() error {
		_, err := s.ledger.write(ctx, s.putWorker(registration))
		return err
	})
}

func (s *Lease) putWorker(registration string) clientv3.Op {
	return clientv3.OpPut(s.ledger.key(workerSpace+s.ID()), registration, clientv3.WithLease(s.id))
}

// ProcessName returns HOST:PID, the default name of a coordinator or a worker.
func ProcessName() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s:%d", host, os.Getpid())
}
