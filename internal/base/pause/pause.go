// Package pause is for loops that wait out an outage: it sleeps, and logs the
// cause without repeating it.
package pause

import (
	"context"
	"log/slog"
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

// Logger is a logger for retry loops. It is safe for concurrent use.
type Logger struct {
	*slog.Logger
	mutex  sync.Mutex
	logged map[string]time.Time
}

// NewLogger takes nil for no log.
func NewLogger(logger *slog.Logger) *Logger {
	if logger == nil {
		logger = slog.New(slog.DiscardHandler)
	}
	return &Logger{Logger: logger, logged: map[string]time.Time{}}
}

// WarnOnError logs an error, at most once a minute. It ignores nil, and any error
// after ctx has ended, which is then the cause.
func (l *Logger) WarnOnError(ctx context.Context, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for message, at := range l.logged {
		if time.Since(at) > repeatAfter {
			delete(l.logged, message)
		}
	}
	if _, logged := l.logged[err.Error()]; !logged {
		l.logged[err.Error()] = time.Now()
		l.WarnContext(ctx, err.Error())
	}
}
