package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/cell/protocol"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
)

// exitGrace is how long the end of a child's output and its exit may lie apart,
// and how far a worker's own signal may lag behind its child's.
const exitGrace = 2 * time.Second

// errNeedsRestart means that a reused child failed through no fault of this cell:
// it exits after each answer, or has leaked memory. The cell gets a new child.
var errNeedsRestart = errors.New("the child process needs a restart")

// ErrOtherCode reports that a cell asks for another script hash than this machine's copy has.
var ErrOtherCode = errors.New("has been edited here since its sweep was submitted")

// ask returns the method's answer. A child that gives none is ended.
func (a *attempt) ask(ctx context.Context, p program, content any) (answer wire.Message, err error) {
	request, err := json.Marshal(content)
	if err != nil {
		return answer, err
	}
	request = append(request, '\n')
	for {
		if answer, err = a.askOnce(ctx, p, request); !errors.Is(err, errNeedsRestart) {
			return answer, err
		}
	}
}

// asked names the program in an error.
func (a *attempt) asked() string {
	if a.kind == systemAnswer {
		return "the simulator"
	}
	return "the method"
}

func (a *attempt) askOnce(ctx context.Context, p program, request []byte) (answer wire.Message, err error) {
	var onDisk code
	if p.external != nil {
		onDisk = p.external.code()
	}
	a.result.Provenance.ScriptHash = onDisk.hash
	if wanted := a.needs.ScriptHash; wanted != "" && wanted != onDisk.hash {
		return answer, crash{fmt.Errorf("%s %w", a.cell.Method, ErrOtherCode)}
	}
	if a.result.Log, err = a.runner.knownBroken(p, onDisk.hash); err != nil {
		return answer, err
	}
	if a.child, err = a.childFor(p, onDisk); err != nil {
		return answer, crash{fmt.Errorf("starting %s: %w", a.cell.Method, err)}
	}
	c, fresh := a.child, a.child.served == 0
	if a.publishLog(a.id, c.Log.Next()); a.note != "" {
		c.Log.Add([]byte(a.note + "\n"))
	}
	answer, err = a.exchange(ctx, request, p)
	unread := err != nil && ctx.Err() == nil && c.LeftInput()
	switch {
	case fresh && p.external != nil && ctx.Err() == nil && onDisk.editedDuringStart(p.external, c.started):
		err = errNeedsRestart
	case unread && !fresh:
		// This cell did not cause the failure of a reused child that never read it.
		err = errNeedsRestart
	case unread && errors.As(err, &crash{}):
		a.runner.noteStart(p, c, err)
	case fresh:
		a.runner.noteStart(p, c, nil)
	}
	if c.served++; err != nil {
		a.dismiss(p)
	}
	return answer, err
}

// exchange sends the request, and serves checkpoint messages until the answer comes.
func (a *attempt) exchange(ctx context.Context, request []byte, p program) (wire.Message, error) {
	c := a.child
	c.send(request)
	watch, parse := newWatch(a, p.external != nil), protocol.Parse
	if p.system {
		parse = protocol.ParseSystem
	}
	defer watch.timer.Stop()
	lines, exited := c.lines, c.Exited
	// overdue fires if the output ends without the process, or the other way round.
	var overdue <-chan time.Time
	for lines != nil || exited != nil {
		select {
		case <-ctx.Done():
			return wire.Message{}, ctx.Err()
		case <-watch.timer.C:
			if err := watch.check(); err != nil {
				return wire.Message{}, err
			}
		case <-exited:
			exited, overdue = nil, time.After(exitGrace)
		case <-overdue:
			if c.Alive() {
				return wire.Message{}, crash{errors.New(a.asked() + " closed its stdout without answering")}
			}
			lines, exited = nil, nil
		case line, open := <-lines:
			if !open {
				lines, overdue = nil, time.After(exitGrace)
				continue
			}
			switch message, ok := parse(line, a.request.ID); {
			case !ok:
				c.Log.Add(line)
				watch.noteOutput(line)
			case message.Checkpoint == wire.Load:
				if err := a.fetchCheckpoint(ctx); err != nil {
					return wire.Message{}, err
				}
				c.send(fmt.Appendf(nil, "{\"id\":%q}\n", a.request.ID))
			case message.Checkpoint == wire.Save:
				a.storeCheckpoint(ctx)
			default:
				return message, nil
			}
		}
	}
	return wire.Message{}, a.explainExit(ctx, watch.malformed)
}

// send never blocks, though the child may not be reading. A failed write shows
// as the child's exit.
func (c *child) send(line []byte) {
	go c.Stdin.Write(line) //nolint:errcheck // See above.
}

func (a *attempt) explainExit(ctx context.Context, malformed error) error {
	c := a.child
	state, signal := c.State(), c.Signal()
	if c.served > 0 && state.Success() {
		return errNeedsRestart
	}
	switch {
	case state.Success() && malformed != nil:
		return malformed
	case state.Success():
		return errors.New(a.asked() + " exited without answering")
	case signal == syscall.SIGKILL:
		return crash{errors.New(a.asked() + " was killed (SIGKILL), as happens when a machine runs out of memory")}
	case signal == syscall.SIGINT || signal == syscall.SIGTERM || signal == syscall.SIGHUP:
		// The whole job is probably being stopped, and then this is no crash.
		select {
		case <-ctx.Done():
		case <-time.After(exitGrace):
		}
	}
	return crash{errors.New(strings.TrimSuffix(fmt.Sprintf("%s crashed (%s): %s", a.asked(), state, exception(c.Log.String())), ": "))}
}
