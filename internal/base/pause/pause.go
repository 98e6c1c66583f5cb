// Package pause is for loops that wait out an outage: it sleeps, and logs the
// trouble without repeating it.
package pause

import (
	"context"
	"io"
	"log"
	"sync"
	"time"
)

// Retry is the pause before a failed call is made again.
const Retry = 250 * time.Millisecond

const repeatAfter = time.Minute

// For sleeps, and reports whether ctx is still alive.
func For(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}

// Notes is a log that gives each error at most once a minute.
type Notes struct {
	*log.Logger
	mutex sync.Mutex
	said  map[string]time.Time
}

// NewNotes takes nil for no log.
func NewNotes(logger *log.Logger) *Notes {
	if logger == nil {
		logger = log.New(io.Discard, "", 0)
	}
	return &Notes{Logger: logger, said: map[string]time.Time{}}
}

// Trouble logs an error, unless it is nil or ctx has ended and so caused it.
func (n *Notes) Trouble(ctx context.Context, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for message, at := range n.said {
		if time.Since(at) > repeatAfter {
			delete(n.said, message)
		}
	}
	if _, said := n.said[err.Error()]; !said {
		n.said[err.Error()] = time.Now()
		n.Print(err)
	}
}
