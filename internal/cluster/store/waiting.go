package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

// The reasons for waiting that are no fault.
const (
	reasonBusy     = "every slot that could run them is busy"
	reasonStarting = "a slot is free, and they are on their way to it"
)

// queueTimeout is how long a status waits for NATS.
const queueTimeout = 5 * time.Second

// diagnosis says why the pending cells of one state wait.
type diagnosis struct {
	state *ledger.State
	full  bool
	// queue connects and asks once, however many sweeps there are.
	queue func() (*queue.Queue, error)
	// busy holds the slots that have cells, by lease.
	busy map[string]map[int]bool
}

func (b *backend) diagnose(ctx context.Context, state *ledger.State) *diagnosis {
	d := &diagnosis{state: state, full: b.ledger.Full(ctx), busy: map[string]map[int]bool{}}
	d.queue = sync.OnceValues(func() (*queue.Queue, error) {
		ctx, cancel := context.WithTimeout(ctx, queueTimeout)
		defer cancel()
		q, err := b.queue()
		if err == nil {
			err = q.Ping(ctx)
		}
		return q, err
	})
	for _, claim := range state.Claims {
		if d.busy[claim.Worker] == nil {
			d.busy[claim.Worker] = map[int]bool{}
		}
		d.busy[claim.Worker][claim.Slot] = true
	}
	return d
}

// obstacle returns what holds up a whole sweep, if anything.
func (d *diagnosis) obstacle(ctx context.Context, sweep ledger.Sweep) string {
	switch {
	case sweep.State != ledger.Active:
		return "the sweep is " + sweep.State + "; run or submit it again"
	case d.full:
		return ledger.ErrFull.Error()
	case d.state.Leader == "":
		return "no coordinator is running"
	}
	if cause := d.leaderSays("", ""); cause != "" {
		return cause
	}
	q, err := d.queue()
	if err != nil {
		return err.Error()
	}
	missing, err := MissingData(ctx, q, sweep)
	if err != nil {
		return err.Error()
	}
	if missing {
		return ErrMissingData.Error()
	}
	return ""
}

func (d *diagnosis) leaderSays(sweep, worker string) string {
	for _, trouble := range d.state.LeaderTroubles() {
		if trouble.Sweep == sweep && trouble.Worker == worker {
			return trouble.Cause
		}
	}
	return ""
}

// unserved says why no worker could run a route's cells, and how the jobs stand that might bring one.
func (d *diagnosis) unserved(route ledger.Route) string {
	reason := ledger.Unserved(d.state.Workers, route)
	for _, lease := range slices.Sorted(maps.Keys(d.state.Troubles)) {
		if troubles := d.state.Troubles[lease]; reason != "" && len(troubles) > 0 && troubles[0].Jobs {
			reason += "; " + troubles[0].Cause
		}
	}
	return reason
}

// troubleOf prefers a worker's own account to the leader's.
func (d *diagnosis) troubleOf(lease string) string {
	cause := d.leaderSays("", lease)
	if own := d.state.Troubles[lease]; len(own) > 0 {
		cause = own[0].Cause
	}
	if cause == "" {
		return ""
	}
	return fmt.Sprintf("worker %s is held up: %s", d.state.Workers[lease].Name, cause)
}

// warnings lists the workers that are held up.
func (d *diagnosis) warnings() (warnings []string) {
	const shown = 5
	for lease := range d.state.Workers {
		if trouble := d.troubleOf(lease); trouble != "" {
			warnings = append(warnings, trouble)
		}
	}
	if slices.Sort(warnings); len(warnings) > shown {
		warnings = append(warnings[:shown], fmt.Sprintf("%d more workers are held up", len(warnings)-shown))
	}
	if d.full {
		warnings = slices.Insert(warnings, 0, ledger.ErrFull.Error())
	}
	return warnings
}

// ofSlots says what the slots that could run a route's cells are doing instead.
func (d *diagnosis) ofSlots(route ledger.Route) string {
	reason := reasonBusy
	for _, lease := range slices.Sorted(maps.Keys(d.state.Workers)) {
		worker := d.state.Workers[lease]
		if streak, _ := worker.StreakFor(route); d.state.Judge(streak).Suspect {
			continue
		}
		for slot, gpu := range worker.Slots {
			if !worker.Accepts(route, gpu != "") {
				continue
			}
			if trouble := d.troubleOf(lease); trouble != "" {
				return trouble
			}
			if !d.busy[lease][slot] {
				reason = reasonStarting
			}
		}
	}
	return reason
}

// reasons returns a function that says why a pending cell of a sweep waits.
func (d *diagnosis) reasons(ctx context.Context, sweep ledger.Sweep) func(ledger.Route, task.ID) string {
	obstacle := sync.OnceValue(func() string { return d.obstacle(ctx, sweep) })
	blocked, slots := map[ledger.Route]string{}, map[ledger.Route]string{}
	return func(route ledger.Route, id task.ID) string {
		if _, known := blocked[route]; !known {
			blocked[route] = cmp.Or(obstacle(), d.unserved(route), onlyBlamed(d.state, route))
			slots[route] = cmp.Or(d.leaderSays(sweep.ID, ""), d.ofSlots(route))
			if _, read := d.state.Progress[sweep.ID]; !read && slots[route] == reasonStarting {
				slots[route] = "the coordinator is still reading the sweep"
			}
		}
		reason := slots[route]
		if history := d.state.Attempts[id]; history.Error != "" && isRoutine(reason) {
			reason = "to be tried again after a crash: " + plain.FirstLine(history.Error)
		}
		return cmp.Or(blocked[route], reason)
	}
}

func isRoutine(reason string) bool {
	return reason == reasonBusy || reason == reasonStarting
}
