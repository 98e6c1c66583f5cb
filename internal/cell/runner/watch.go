package runner

import (
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/cell/protocol"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
)

// idleLimits says how long an external method may be idle: asleep, using no CPU
// and printing nothing.
type idleLimits struct {
	// malformed ends a method that has printed something like an answer.
	malformed time.Duration
	// warn tells the user, and ends nothing.
	warn time.Duration
	// hang ends a cell that has no time limit.
	hang time.Duration
	// poll is the time between measurements.
	poll time.Duration
}

var defaultIdleLimits = idleLimits{malformed: 5 * time.Second, warn: 20 * time.Second, hang: 5 * time.Minute, poll: 250 * time.Millisecond}

const (
	memoryPoll = 25 * time.Millisecond
	// A poll's period is at least pollShare times its cost, so that polling uses
	// at most 2% of a core, however many processes the machine has.
	pollShare = 50
	idleHint  = "it must read one line at a time, not to the end of stdin, and flush each answer"
)

// watch enforces an attempt's limits on time, memory and idleness.
type watch struct {
	*attempt
	external bool
	timer    *time.Timer
	// elapsed and idle add up the timer's periods, so that time for which the
	// worker was stopped or the machine asleep is not held against the cell.
	period, elapsed, idle time.Duration
	cpu                   time.Duration
	printed               int64
	malformed             error
}

func newWatch(a *attempt, external bool) *watch {
	w := &watch{attempt: a, external: external}
	w.timer = time.NewTimer(w.nextPeriod(0))
	return w
}

func (w *watch) nextPeriod(spent time.Duration) time.Duration {
	w.period = w.idleLimits.poll
	if w.needs.Memory > 0 {
		w.period = memoryPoll
	}
	w.period = max(w.period, min(pollShare*spent, time.Second))
	if w.needs.Time > 0 {
		w.period = min(w.period, w.needs.Time-w.elapsed)
	}
	return w.period
}

// noteOutput remembers a line of output that may be a malformed answer.
func (w *watch) noteOutput(line []byte) {
	if protocol.LooksLikeAnswer(line) {
		w.malformed = fmt.Errorf(`the answer must be one line of JSON with the task's "id" and either %q or "error", got %s`,
			w.kind.AnswerKey, wire.Shorten(string(line[:min(len(line), 200)]), 120))
	}
}

// check returns why the attempt must end, or sets the timer again.
func (w *watch) check() error {
	if w.elapsed += w.period; w.needs.Time > 0 && w.elapsed >= w.needs.Time {
		w.result.StoppedAt.Time = w.needs.Time
		return fmt.Errorf("stopped at the time limit of %s", w.needs.Time)
	}
	var spent time.Duration
	if w.external || w.needs.Memory > 0 {
		started := time.Now()
		if err := w.checkUsage(); err != nil {
			return err
		}
		spent = time.Since(started)
		w.elapsed += min(spent, w.period)
	}
	w.timer.Reset(w.nextPeriod(spent))
	return nil
}

func (w *watch) checkUsage() error {
	usage := w.child.Usage(w.needs.Memory)
	if w.needs.Memory > 0 && usage.Memory > w.needs.Memory {
		if w.child.served > 0 {
			return errNeedsRestart
		}
		w.result.StoppedAt.Memory = w.needs.Memory
		return fmt.Errorf("stopped at the memory limit of %s, using %s", humanize.Bytes(uint64(w.needs.Memory)), humanize.Bytes(uint64(usage.Memory)))
	}
	printed := w.child.Log.Written()
	if !w.external || !usage.Waiting || usage.CPU != w.cpu || printed != w.printed {
		w.idle, w.cpu, w.printed = 0, usage.CPU, printed
		return nil
	}
	w.idle += w.period
	p := w.idleLimits
	if w.idle >= p.warn && w.idle-w.period < p.warn {
		w.runner.config.Warn(fmt.Sprintf("%s has been idle for %s without answering; %s", w.cell.Method, p.warn, idleHint))
	}
	switch {
	case w.malformed != nil && w.idle >= p.malformed:
		return w.malformed
	case w.needs.Time == 0 && w.idle >= p.hang:
		return fmt.Errorf("%s hung, using no CPU and printing nothing for %s; %s (with a time limit it may wait longer)", w.asked(), p.hang, idleHint)
	}
	return nil
}
