package ledger

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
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
}

// Abilities is what a worker can run.
type Abilities struct {
	Methods []Offer `json:"methods"`
	// Systems maps names to versions.
	Systems map[string]string `json:"systems"`
}

// Offer is a method that a worker runs. An external one without a version stands
// for every version.
type Offer struct {
	Method   string `json:"method"`
	Version  string `json:"version"`
	External bool   `json:"external,omitempty"`
}

// Route is all about a cell that decides where it may run.
type Route struct {
	Offer
	System, SystemVersion string
	GPU                   bool
}

// RouteOf returns the route of a grid's column.
func RouteOf(grid *task.Grid, column int) Route {
	c := &grid.Columns[column]
	return Route{
		Offer:  Offer{Method: c.Method, Version: c.Version, External: c.External},
		System: grid.System, SystemVersion: grid.SystemVersion, GPU: c.Needs.GPU,
	}
}

// Serves reports whether the offer covers a method that is asked for.
func (o Offer) Serves(wanted Offer) bool {
	anyVersion := o.External && wanted.External && o.Version == ""
	return o.Method == wanted.Method && (anyVersion || o.Version == wanted.Version)
}

// Accepts reports whether a slot, with or without a GPU, may run a route's cells.
func (a Abilities) Accepts(route Route, gpu bool) bool {
	version, known := a.Systems[route.System]
	return known && version == route.SystemVersion && (gpu || !route.GPU) &&
		slices.ContainsFunc(a.Methods, func(offer Offer) bool { return offer.Serves(route.Offer) })
}

// Class names the slots that accept the same cells, and so share a queue. It is a
// hash, which keeps users' text out of subjects.
func (a Abilities) Class(gpu bool) string {
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(encode([]any{a, gpu}))))
}

// Register lists a worker for as long as the lease lives.
func (s *Lease) Register(ctx context.Context, worker Worker) error {
	l := s.ledger
	_, err := l.write(ctx, clientv3.OpPut(l.key(workerSpace+s.ID()), encode(worker), clientv3.WithLease(s.id)))
	return err
}
