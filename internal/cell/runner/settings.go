package runner

import (
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/task"
	"github.com/dustin/go-humanize"
)

// Settings is how a user wants cells to be run. worker.Config documents the fields.
type Settings struct {
	Exec, ExecSystem []string
	Threads          int
	TimeLimit        time.Duration
	MemoryLimit      int64
	Scratch          string
	CheckpointEvery  time.Duration
}

// Config checks the settings, and returns them for this program's catalog.
func (s Settings) Config() (config Config, err error) {
	config = Config{
		Catalog: catalog.Default(), Scratch: s.Scratch, Threads: s.Threads, CheckpointEvery: s.CheckpointEvery,
		Limits: task.Needs{Time: s.TimeLimit, Memory: s.MemoryLimit},
	}
	switch {
	case s.Threads < 0:
		return config, invalid.Setting("Threads", "must be at least 1, got %d", s.Threads)
	case s.TimeLimit < 0:
		return config, invalid.Setting("TimeLimit", "must not be negative, got %s", s.TimeLimit)
	case s.MemoryLimit != 0 && (s.MemoryLimit < humanize.MByte || s.MemoryLimit > humanize.PByte):
		return config, invalid.Setting("MemoryLimit", "must be a size from 1MB to 1PB, got %d bytes", s.MemoryLimit)
	}
	if config.Execs, err = ParseExecs(s.Exec, config.Catalog.MethodNames()); err != nil {
		return config, err
	}
	config.ExecSystems, err = ParseExecSystems(s.ExecSystem, config.Catalog)
	return config, err
}
