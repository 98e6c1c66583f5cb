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
}

// Abilities is what a worker can run.
type Abilities struct {
	Methods []Offer `json:"methods"`
	// Systems maps names to versions.
	Systems map[string]string `json:"systems"`
	// Features lists what the worker can meet of a column's Requires.
	Features []string `json:"features,omitempty"`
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
	return Route{
		Offer:  Offer{Method: c.Method, Version: c.Version, External: c.External},
		System: grid.System, SystemVersion: grid.SystemVersion, GPU: c.Needs.GPU, Requires: requires.String(),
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
	return known && version == route.SystemVersion && (gpu || !route.GPU) && a.Lacks(route) == "" &&
		slices.ContainsFunc(a.Methods, func(offer Offer) bool { return offer.Serves(route.Offer) })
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
	l := s.ledger
	_, err := l.write(ctx, clientv3.OpPut(l.key(workerSpace+s.ID()), encode(worker), clientv3.WithLease(s.id)))
	return err
}

// ProcessName returns HOST:PID, the default name of a coordinator or a worker.
func ProcessName() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s:%d", host, os.Getpid())
}
