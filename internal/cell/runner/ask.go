package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/cell/protocol"
)

// exitGrace is how long the end of a child's output and its exit may lie apart,
// and how far a worker's own signal may lag behind its child's.
const exitGrace = 2 * time.Second

// errSpent means that a child's earlier cells are to blame and not this one: it
// exits after each answer, or has leaked memory.
var errSpent = errors.New("the child is spent")

// ask returns the method's answer. A child that gives none is ended.
func (a *attempt) ask(ctx context.Context, p program) (answer protocol.Message, err error) {
	request, err := json.Marshal(a.request)
	if err != nil {
		return answer, err
	}
	request = append(request, '\n')
	for {
		if a.child, err = a.childFor(p); err != nil {
			return answer, crash{fmt.Errorf("starting %s: %w", a.cell.Method, err)}
		}
		a.result.Provenance.ScriptHash = a.child.scriptHash
		a.child.Log.Reset()
		if answer, err = a.converse(ctx, request, p.external != nil); err == nil {
			a.child.served++
			return answer, nil
		}
		// A used child that never read the request died or hung on its own account.
		spent := errors.Is(err, errSpent) || a.child.served > 0 && ctx.Err() == nil && a.child.LeftInput()
		a.dismiss(p)
		if !spent {
			return answer, err
		}
	}
}

func (a *attempt) converse(ctx context.Context, request []byte, external bool) (protocol.Message, error) {
	c := a.child
	c.send(request)
	watch := newWatch(a, external)
	defer watch.timer.Stop()
	lines, exited := c.lines, c.Exited
	// overdue fires when only one of the two has ended.
	var overdue <-chan time.Time
	for lines != nil || exited != nil {
		select {
		case <-ctx.Done():
			return protocol.Message{}, ctx.Err()
		case <-watch.timer.C:
			if err := watch.check(); err != nil {
				return protocol.Message{}, err
			}
		case <-exited:
			exited, overdue = nil, time.After(exitGrace)
		case <-overdue:
			if c.Alive() {
				return protocol.Message{}, crash{errors.New("the method closed its stdout without answering")}
			}
			lines, exited = nil, nil
		case line, open := <-lines:
			if !open {
				lines, overdue = nil, time.After(exitGrace)
				continue
			}
			switch message, ok := protocol.Parse(line, a.request.ID); {
			case !ok:
				c.Log.Add(line)
				watch.saw(line)
			case message.Checkpoint == protocol.Load:
				if err := a.fetchCheckpoint(ctx); err != nil {
					return protocol.Message{}, err
				}
				c.send(fmt.Appendf(nil, "{\"id\":%q}\n", a.request.ID))
			case message.Checkpoint == protocol.Save:
				a.storeCheckpoint(ctx)
			default:
				return message, nil
			}
		}
	}
	return protocol.Message{}, a.explainExit(ctx, watch.malformed)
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
		return errSpent
	}
	switch {
	case state.Success() && malformed != nil:
		return malformed
	case state.Success():
		return errors.New("the method exited without answering")
	case signal == syscall.SIGKILL:
		return crash{errors.New("the method was killed (SIGKILL), as happens when a machine runs out of memory")}
	case signal == syscall.SIGINT || signal == syscall.SIGTERM || signal == syscall.SIGHUP:
		// The whole job is probably being stopped, and then this is no crash.
		select {
		case <-ctx.Done():
		case <-time.After(exitGrace):
		}
	}
	return crash{fmt.Errorf("the method crashed (%s)", state)}
}
