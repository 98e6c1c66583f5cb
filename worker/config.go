package worker

import (
	"cmp"
	"log/slog"
	"runtime"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

const maxSlots = 4096

// Config configures a worker. Only Cluster is required.
type Config struct {
	// Cluster is the path of the connection file that a coordinator wrote.
	Cluster string
	// ConnectTimeout is how long to wait for the cluster at the start. The default is
	// one try.
	ConnectTimeout time.Duration

	// Slots is how many cells run at once. The default is the number of cores divided
	// by Threads, and at least one for each GPU.
	Slots int
	// Threads caps the numerical libraries of each cell. The default is 1.
	Threads int
	// GPUs names a device for each of the first slots, as CUDA_VISIBLE_DEVICES would.
	// The default is none.
	GPUs []string
	// Exec offers external methods, each as NAME=COMMAND or NAME@VERSION=COMMAND.
	Exec []string
	// ExecSystem offers external systems in the same way.
	ExecSystem []string

	// TimeLimit and MemoryLimit, in bytes, stop a cell whose spec sets no limit. The
	// default is none.
	TimeLimit   time.Duration
	MemoryLimit int64
	// CheckpointEvery is how often a long cell saves its training state, or negative
	// for never. The default is 30 seconds.
	CheckpointEvery time.Duration
	// Scratch is the directory for the data files that methods read. The default is
	// the system's temporary directory.
	Scratch string

	// IdleExit ends the worker when it has had no cell for this long. The default is never.
	IdleExit time.Duration
	// OutageExit ends the worker with an error, busy or not, when it has been unable to use
	// etcd for this long, or is negative for never. The default is IdleExit, held between 30
	// seconds and 10 minutes, or an hour without one.
	OutageExit time.Duration
	// Name is shown by status. The default is HOST:PID.
	Name string
	// Logger is told of crashes and outages. The default is none.
	Logger *slog.Logger
}

// Check returns the error that Run would for a setting that cannot work.
func (c Config) Check() error {
	_, err := c.resolve()
	return err
}

// resolve checks the configuration, fills in its defaults, and returns the runner's part.
func (c *Config) resolve() (runner.Config, error) {
	config, err := runner.Settings{
		Exec: c.Exec, ExecSystem: c.ExecSystem, Threads: c.Threads, TimeLimit: c.TimeLimit, MemoryLimit: c.MemoryLimit, Scratch: c.Scratch, CheckpointEvery: c.CheckpointEvery,
	}.Config()
	switch {
	case err != nil:
		return config, err
	case c.Slots < 0 || c.Slots > maxSlots:
		return config, invalid.Setting("Slots", "must be from 1 to %d, got %d", maxSlots, c.Slots)
	case c.IdleExit < 0:
		return config, invalid.Setting("IdleExit", "must not be negative, got %v", c.IdleExit)
	case c.Slots == 0:
		// GOMAXPROCS knows a container's limit, but is never below 2 on that account.
		c.Slots = max(min(runtime.GOMAXPROCS(0), runtime.NumCPU())/max(c.Threads, 1), len(c.GPUs), 1)
	}
	if c.OutageExit == 0 && c.IdleExit > 0 {
		c.OutageExit = min(max(c.IdleExit, 30*time.Second), 10*time.Minute)
	}
	c.OutageExit = cmp.Or(c.OutageExit, time.Hour)
	c.Name = cmp.Or(c.Name, ledger.ProcessName())
	return config, nil
}
