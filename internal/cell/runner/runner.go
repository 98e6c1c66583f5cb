// Package runner turns a cell into a result. It makes the trial's data, asks a
// long-lived child process for the method's estimate, and scores that.
package runner

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cluster/blob"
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
	// Execs holds the external methods, and ExecSystems the external systems.
	Execs, ExecSystems []Exec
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
	// methods describes those that this binary runs, in the child of this role.
	methods map[string]task.Info
	role    string

	mu        sync.Mutex
	slots     []*Slot
	endedLogs []cellLog
	// simulators holds the idle ones of the slots that run external systems.
	simulators   []*Slot
	brokenStarts map[program]brokenStart
}

// New starts a Runner. If the catalog has methods that are not built in, the running
// binary must call [ServeIfChild] with it.
func New(config Config) (*Runner, error) {
	if err := kernel.Check(); err != nil {
		return nil, err
	}
	if childRole() != "" {
		return nil, errors.New("this program was started to run its own methods, and must register them first thing in main")
	}
	config.Threads = max(config.Threads, 1)
	config.CheckpointEvery = cmp.Or(config.CheckpointEvery, DefaultCheckpointEvery)
	if config.Warn == nil {
		config.Warn = func(string) {}
	}
	r := &Runner{config: config, methods: map[string]task.Info{}, role: builtInRole, brokenStarts: map[program]brokenStart{}}
	if r.config.Catalog = config.sources(); config.Catalog.HasOwnMethods() {
		r.role = ownRole
	}
	for _, method := range config.Catalog.Methods {
		info := method.Describe()
		r.methods[info.Name] = info
	}
	r.host, _ = os.Hostname() // Provenance can do without.
	var err error
	if r.self, err = proc.Self(); err != nil {
		return nil, fmt.Errorf("finding this binary, to run methods in it: %w", err)
	}
	if r.guard, err = proc.NewGuard(config.Scratch, []string{r.self, ChildCommand, guardRole}); err != nil {
		return nil, err
	}
	r.trials = newCache(r.guard.Dir, r.simulate)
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
