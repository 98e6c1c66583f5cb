package dashboard

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	shortestLife = time.Second
	// A value lives this many times as long as it took to load, which bounds the
	// share of the store's time that viewers can take from a large sweep.
	lifePerLoad = 5
	// longestLife keeps the cause of a stall, which may itself slow a load, from being old.
	longestLife  = 10 * time.Second
	loadTimeout  = time.Minute
	cachedSweeps = 4
)

// cache shares one value, or one failure to load it, among all viewers.
type cache[T any] struct {
	mu      sync.Mutex
	value   T
	err     error
	expires time.Time
}

// get calls load with the value that has expired, if there is one.
func (c *cache[T]) get(ctx context.Context, load func(ctx context.Context, stale T) (T, error)) (T, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if started := time.Now(); started.After(c.expires) {
		// Others wait for this load, so it outlasts a viewer who leaves.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
		defer cancel()
		life := shortestLife
		if c.value, c.err = load(ctx, c.value); c.err == nil {
			life = max(life, min(lifePerLoad*time.Since(started), max(longestLife, time.Since(started))))
		}
		c.expires = time.Now().Add(life)
	}
	return c.value, c.err
}

// sweepCaches holds the results of the sweeps that were viewed last.
type sweepCaches struct {
	mu     sync.Mutex
	recent []*sweepCache
}

type sweepCache struct {
	id string
	cache[*sweepResults]
}

func (s *sweepCaches) of(id string) *sweepCache {
	s.mu.Lock()
	defer s.mu.Unlock()
	wanted := &sweepCache{id: id}
	if i := slices.IndexFunc(s.recent, func(c *sweepCache) bool { return c.id == id }); i >= 0 {
		wanted = s.recent[i]
		s.recent = slices.Delete(s.recent, i, i+1)
	}
	s.recent = slices.Insert(s.recent[:min(len(s.recent), cachedSweeps-1)], 0, wanted)
	return wanted
}
