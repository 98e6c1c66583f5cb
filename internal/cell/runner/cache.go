package runner

import (
	"container/list"
	"context"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"sync"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// size is what a trial's data takes, in bytes.
type size struct{ memory, disk int64 }

// cacheBudget holds every trial of the oscillator presets, or of the 1,500-frame
// picture presets, so that the order in which cells come does not matter. Data
// in use is kept whatever its size.
var cacheBudget = size{memory: 64 << 20, disk: 4 << 30}

// cache makes a trial's data once for all methods and slots.
type cache struct {
	dir    string
	budget size
	make   func(context.Context, task.Cell) (*system.Trial, error)

	mu      sync.Mutex
	entries map[trialKey]*entry
	// idle holds the entries that have no users, least recently used first.
	idle  list.List
	total size
	made  int
}

// trialKey is the same for the cells that get the same data.
type trialKey struct {
	seed uint64
	// kind is set for a second form of the data: see entry.onlyFor.
	kind task.Kind
	// version is the system's, and code the hash of an external one.
	version, code string
	cold          bool
}

type entry struct {
	key trialKey
	// ready is closed once data or err is set.
	ready chan struct{}
	data  *trialData
	err   error
	// onlyFor is set for complex data, which tasks get in different forms.
	onlyFor task.Kind
	users   int
	place   *list.Element
}

func newCache(dir string, make func(context.Context, task.Cell) (*system.Trial, error)) *cache {
	return &cache{dir: dir, budget: cacheBudget, make: make, entries: map[trialKey]*entry{}}
}

// acquire returns an entry whose data stays until it is released.
func (c *cache) acquire(ctx context.Context, cell task.Cell, key trialKey) (*entry, error) {
	for {
		e, prefix := c.join(key)
		if prefix != "" {
			c.fill(ctx, e, cell, prefix)
		}
		select {
		case <-e.ready:
		case <-ctx.Done():
			c.release(e)
			return nil, ctx.Err()
		}
		if e.err == nil && e.onlyFor != "" && e.onlyFor != cell.Task {
			c.release(e)
			key.kind = cell.Task
			continue
		}
		if e.err == nil && (prefix != "" || e.data.intact()) {
			return e, nil
		}
		c.discard(e)
		// Another slot's error may be its own, such as a cancelled cell.
		if prefix != "" {
			return nil, e.err
		}
	}
}

// join returns a prefix for its files when the entry is new, and the caller's to
// fill. The names say nothing about the trial.
func (c *cache) join(key trialKey) (e *entry, prefix string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[key]; e == nil {
		e = &entry{key: key, ready: make(chan struct{})}
		c.entries[key] = e
		c.made++
		prefix = filepath.Join(c.dir, fmt.Sprintf("%d-", c.made))
	}
	if e.users++; e.place != nil {
		c.idle.Remove(e.place)
		e.place = nil
	}
	return e, prefix
}

func (c *cache) fill(ctx context.Context, e *entry, cell task.Cell, prefix string) {
	defer close(e.ready)
	trial, err := c.make(ctx, cell)
	if e.err = err; err != nil {
		return
	}
	if trial.Train.Imag != nil {
		e.onlyFor = cell.Task
	}
	kind.Prepare(cell.Task, trial)
	data, err := newTrialData(prefix, trial)
	if err != nil {
		e.err = crash{fmt.Errorf("%w; --scratch moves the scratch files", err)}
		return
	}
	if data.spill != nil {
		debug.FreeOSMemory()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	e.data = data
	c.total.memory += data.size.memory
	c.total.disk += data.size.disk
	c.trim()
}

// discard releases an entry, and keeps new users from it.
func (c *cache) discard(e *entry) {
	c.mu.Lock()
	c.forget(e)
	c.mu.Unlock()
	c.release(e)
}

func (c *cache) release(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.users--; e.users > 0 {
		return
	}
	if e.data == nil || c.entries[e.key] != e {
		c.drop(e)
		return
	}
	e.place = c.idle.PushBack(e)
}

func (c *cache) trim() {
	for c.idle.Len() > 0 && (c.total.memory > c.budget.memory || c.total.disk > c.budget.disk) {
		c.drop(c.idle.Remove(c.idle.Front()).(*entry))
	}
}

// forget keeps new users from an entry.
func (c *cache) forget(e *entry) {
	if c.entries[e.key] == e {
		delete(c.entries, e.key)
	}
}

func (c *cache) drop(e *entry) {
	c.forget(e)
	if e.data != nil {
		c.total.memory -= e.data.size.memory
		c.total.disk -= e.data.size.disk
		e.data.remove()
	}
}

func (c *cache) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.budget = size{}
	c.trim()
}
