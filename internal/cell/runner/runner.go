// Package runner turns a cell into a result. It makes the trial's data, asks a
// long-lived child process for the method's estimate, and scores that.
package runner

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/task"
)

const (
	// DefaultCheckpointEvery bounds the training that a killed cell loses.
	DefaultCheckpointEvery = 30 * time.Second
	// NoCheckpoints is the Config.CheckpointEvery that neither saves nor loads any.
	NoCheckpoints time.Duration = -1
)

// Config sets up a Runner. Only Catalog is required.
type Config struct {
	Catalog *catalog.Catalog
	Execs   []Exec
	// Blobs holds data sets and checkpoints.
	Blobs blob.Store
	// Scratch is where a directory for temporary files is made. The default is
	// the system's temporary directory.
	Scratch string
	// Threads caps the threads of each slot's method. The default is 1.
	Threads int
	// Limits gives Time and Memory to the cells that set none.
	Limits task.Needs
	// CheckpointEvery defaults to DefaultCheckpointEvery.
	CheckpointEvery time.Duration
	// Warn is told what the user should know, though it fails no cell.
	Warn func(message string)
}

// Runner is what a worker's slots share.
type Runner struct {
	config Config
	self   string
	host   string
	guard  *proc.Guard
	trials *cache
	// versions maps each built-in method to its version.
	versions map[string]string

	mu    sync.Mutex
	slots []*Slot
}

// New starts a Runner. The running binary must hand its arguments to [Child]
// when the first is [ChildCommand].
func New(config Config) (*Runner, error) {
	if err := kernel.Check(); err != nil {
		return nil, err
	}
	config.Threads = max(config.Threads, 1)
	config.CheckpointEvery = cmp.Or(config.CheckpointEvery, DefaultCheckpointEvery)
	if config.Warn == nil {
		config.Warn = func(string) {}
	}
	r := &Runner{config: config, versions: map[string]string{}}
	for _, method := range config.Catalog.Methods {
		info := method.Describe()
		r.versions[info.Name] = info.Version
	}
	r.host, _ = os.Hostname() // Provenance can do without.
	var err error
	if r.self, err = proc.Self(); err != nil {
		return nil, fmt.Errorf("finding this binary, to run methods in it: %w", err)
	}
	if r.guard, err = proc.NewGuard(config.Scratch, []string{r.self, ChildCommand, guardRole}); err != nil {
		return nil, err
	}
	r.trials = newCache(r.guard.Dir, r.Trial)
	return r, nil
}

// Close ends all children and removes the scratch files. No Run may be going.
func (r *Runner) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, slot := range r.slots {
		slot.Close()
	}
	r.trials.close()
	return r.guard.Close()
}

// Offer is a method that a Runner can run.
type Offer struct {
	Method string
	// Version is empty for an external method that serves every version.
	Version  string
	External bool
}

// Offers lists the built-in methods, then the external ones.
func (r *Runner) Offers() []Offer {
	var offers []Offer
	for _, name := range r.config.Catalog.MethodNames() {
		offers = append(offers, Offer{Method: name, Version: r.versions[name]})
	}
	for _, e := range r.config.Execs {
		offers = append(offers, Offer{Method: e.Name, Version: e.Version, External: true})
	}
	return offers
}

// Systems maps the name of each system that a Runner can make to its version.
func (r *Runner) Systems() map[string]string {
	versions := map[string]string{dataset.SystemName: dataset.SystemVersion}
	for _, s := range r.config.Catalog.Systems {
		versions[s.Name] = s.Version
	}
	return versions
}

// Accepts reports whether the Runner has the cell's method and system, in the
// cell's versions.
func (r *Runner) Accepts(cell task.Cell) bool {
	return r.Check(cell) == nil
}

// Check says why the Runner does not accept a cell.
func (r *Runner) Check(cell task.Cell) error {
	_, err := r.find(cell)
	return err
}

// find returns the cell's external method, or nil for a built-in one.
func (r *Runner) find(cell task.Cell) (*Exec, error) {
	if version, ok := r.Systems()[cell.System]; !ok {
		return nil, fmt.Errorf("this build has no system %q", cell.System)
	} else if version != cell.SystemVersion {
		return nil, fmt.Errorf("this build has version %q of %s, not %q", version, cell.System, cell.SystemVersion)
	}
	if version, ok := r.versions[cell.Method]; ok {
		if version != cell.MethodVersion {
			return nil, fmt.Errorf("this build has version %q of %s, not %q", version, cell.Method, cell.MethodVersion)
		}
		return nil, nil
	}
	for _, version := range []string{cell.MethodVersion, ""} {
		if i := slices.IndexFunc(r.config.Execs, func(e Exec) bool { return e.Name == cell.Method && e.Version == version }); i >= 0 {
			return &r.config.Execs[i], nil
		}
	}
	name := cell.Method
	if cell.MethodVersion != "" {
		name += "@" + cell.MethodVersion
	}
	return nil, fmt.Errorf("%s is not built in; offer it with --exec %s=COMMAND", cell.Method, name)
}
