package schedule

import (
	"slices"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// maxWorkersTried bounds the workers that a cell visits free of charge.
const maxWorkersTried = 10

// placement says which class may take which cell, so that one bad machine cannot fail a
// sweep. A worker that has had a crash moves to a class of its own and lists the methods
// that only fail there. A placement holds for one Dispatch.
type placement struct {
	*Scheduler
	// sound caches, for each route, the classes that accept it and on which it is not failing.
	sound map[ledger.Route][]*class
	// refusals counts each backlog's cells that were too large to send.
	refusals map[*backlog]int
}

func (p *placement) soundClasses(route ledger.Route) []*class {
	classes, known := p.sound[route]
	if !known {
		classes = slices.DeleteFunc(slices.Clone(p.classes), func(c *class) bool { return !c.accepts(route) || c.fails(route) })
		p.sound[route] = classes
	}
	return classes
}

// serves reports whether a class may be sent a route's cells: whether it accepts them, and
// the method has not been withdrawn from it.
func (p *placement) serves(c *class, route ledger.Route) bool {
	if !c.accepts(route) || !c.fails(route) {
		return c.accepts(route)
	}
	streak, _ := c.StreakFor(route)
	verdict := p.state.Judge(streak)
	return streak.Probing || !verdict.Suspect || !verdict.Blamed() && len(p.soundClasses(route)) == 0
}

// mayRetry reports whether a class is among the best for a cell that has crashed. If it is
// not, the cell waits for a better one, however busy that is.
func (p *placement) mayRetry(c *class, route ledger.Route, id task.ID) bool {
	tried := p.state.Attempts[id].Workers
	drawbacks := func(c *class) (count int) {
		if c.fails(route) {
			count += 2
		}
		if c.isAmong(tried) {
			count++
		}
		return count
	}
	own := drawbacks(c)
	return own == 0 || !slices.ContainsFunc(p.classes, func(other *class) bool { return drawbacks(other) < own && p.serves(other, route) })
}

// hasAlternative reports whether a cell that fails on a class could go on to a sound
// worker, so that the failure need not be charged to it.
func (p *placement) hasAlternative(c *class, route ledger.Route, history ledger.Attempts) bool {
	if streak, _ := c.StreakFor(route); p.state.Judge(streak).Blamed() {
		return true
	}
	return len(history.Workers) < maxWorkersTried && slices.ContainsFunc(p.soundClasses(route), func(other *class) bool {
		return other.workers > 1 || other.ID != c.ID || c.ID == "" && other != c
	})
}
