package schedule

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/task"
)

const (
	// unknownCost ranks a method that gives no estimate among the long ones.
	unknownCost = 60.0
	// Cells whose costs lie within tierRatio of each other count as equally long,
	// and run trial by trial, so that a worker simulates their data once.
	tierRatio = 5.0
)

// cell is a pending cell in 32 bytes. The rest is in the plan.
type cell struct {
	id                 task.ID
	grid, point, trial int32
	column, tier       int16
}

// backlog is what remains of one active sweep.
type backlog struct {
	ledger.Sweep
	plan *ledger.Plan
	// cells is in the order of starting. pending indexes those without a result.
	cells   []cell
	pending map[task.ID]int32
	queues  []*routeQueue
	// columns has an entry for each column of each grid.
	columns  [][]column
	progress ledger.Progress
	rounds   rounds

	// slotSeconds is the slot time that the sweep has had, in seconds.
	slotSeconds float64
	// held is set while a data set is missing.
	held bool
	// outdated is set when results that it counted may have been deleted.
	outdated bool
	// refusal says why NATS would not take a cell. It holds until that is sent again.
	refusal      string
	refusedUntil time.Time
}

type column struct {
	queue *routeQueue
	// bytes bounds the size of a cell in a message.
	bytes int
}

// routeQueue holds a backlog's cells of one route, as indexes into its cells. It may
// also hold cells that are no longer available, which are dropped when they come up.
type routeQueue struct {
	route            ledger.Route
	unsent, requeued []int32
	// crashed holds those that not every class may take: see placement.
	crashed []int32
	// cost sums the estimates of the pending cells, and count counts them.
	cost  float64
	count int
	// unestimated is set when the method gives no estimate.
	unestimated bool
}

func newBacklog(sweep ledger.Sweep, plan *ledger.Plan, state *ledger.State) *backlog {
	b := &backlog{Sweep: sweep, plan: plan}
	b.makeQueues()
	longest := 0.0
	for place := range ledger.Distinct(plan.Sweep) {
		if b.progress.Total++; b.skipUndecided(place) {
			continue
		}
		if status := state.Status(place.ID); status != task.Pending {
			b.count(status)
			continue
		}
		c := cell{id: place.ID, grid: int32(place.Grid), point: int32(place.Point), trial: int32(place.Cell.Trial), column: int16(place.Column)}
		b.cells, longest = append(b.cells, c), max(longest, b.cost(c))
	}
	for i, c := range b.cells {
		b.cells[i].tier = int16(math.Log(longest/b.cost(c)) / math.Log(tierRatio))
	}
	slices.SortFunc(b.cells, func(x, y cell) int {
		if order := cmp.Or(int32(x.tier-y.tier), x.grid-y.grid, x.point-y.point, x.trial-y.trial); order != 0 {
			return int(order)
		}
		return cmp.Or(cmp.Compare(b.cost(y), b.cost(x)), int(x.column-y.column))
	})
	b.pending = make(map[task.ID]int32, len(b.cells))
	for i, c := range b.cells {
		b.pending[c.id] = int32(i)
		q := b.queueOf(c)
		if q.cost, q.count = q.cost+b.cost(c), q.count+1; len(state.Attempts[c.id].Workers) > 0 {
			q.crashed = append(q.crashed, int32(i))
		} else {
			q.unsent = append(q.unsent, int32(i))
		}
		q.unestimated = q.unestimated || b.estimate(c) == 0
	}
	b.followTuning()
	return b
}

func (b *backlog) makeQueues() {
	queues := map[ledger.Route]*routeQueue{}
	for g := range b.plan.Sweep.Grids {
		grid := &b.plan.Sweep.Grids[g]
		columns := make([]column, len(grid.Columns))
		for c, bytes := range queue.CellBytes(grid) {
			route := ledger.RouteOf(grid, c)
			if queues[route] == nil {
				queues[route] = &routeQueue{route: route}
				b.queues = append(b.queues, queues[route])
			}
			columns[c] = column{queue: queues[route], bytes: bytes}
		}
		b.columns = append(b.columns, columns)
	}
}

func (b *backlog) count(status task.Status) {
	if status == task.Failed {
		b.progress.Failed++
	} else {
		b.progress.Done++
	}
}

func (b *backlog) estimate(c cell) float64 {
	return b.plan.Costs[c.grid].Of(int(c.point), int(c.column))
}

func (b *backlog) cost(c cell) float64 {
	return cmp.Or(b.estimate(c), unknownCost)
}

func (b *backlog) queueOf(c cell) *routeQueue {
	return b.columns[c.grid][c.column].queue
}

// complete counts a result, and returns its cell if the backlog was waiting for it.
func (b *backlog) complete(id task.ID, status task.Status) (cell, bool) {
	index, wanted := b.pending[id]
	if !wanted {
		return cell{}, false
	}
	delete(b.pending, id)
	b.count(status)
	c := b.cells[index]
	q := b.queueOf(c)
	q.cost, q.count = q.cost-b.cost(c), q.count-1
	return c, true
}

func (b *backlog) requeue(id task.ID, history ledger.Attempts) {
	index, wanted := b.pending[id]
	if !wanted {
		return
	}
	if q := b.queueOf(b.cells[index]); len(history.Workers) > 0 {
		q.crashed = append(q.crashed, index)
	} else {
		q.requeued = append(q.requeued, index)
	}
}

// next returns the cell that a class should start next, and false if there is none. A
// GPU slot prefers what only it can run.
func (b *backlog) next(c *class, p *placement) (next cell, found bool) {
	if b.held || p.refusals[b] >= maxRefusals {
		return next, false
	}
	var best *routeQueue
	var earliest int32
	for _, q := range b.queues {
		if !p.serves(c, q.route) {
			continue
		}
		index, found := b.first(q, c, p)
		if found && (best == nil || q.route.GPU && !best.route.GPU || q.route.GPU == best.route.GPU && index < earliest) {
			best, earliest, next = q, index, b.cells[index]
		}
	}
	return next, best != nil
}

// first returns a queue's first cell that a class may take. It drops the cells before it
// that are no longer available, such as those that have been sent.
func (b *backlog) first(q *routeQueue, c *class, p *placement) (index int32, found bool) {
	for _, list := range []*[]int32{&q.crashed, &q.requeued, &q.unsent} {
		for i := 0; i < len(*list); {
			index := (*list)[i]
			switch id := b.cells[index].id; {
			case !p.available(id):
				copy((*list)[1:], (*list)[:i])
				*list = (*list)[1:]
			case len(p.state.Attempts[id].Workers) == 0 || p.mayRetry(c, q.route, id):
				return index, true
			default:
				i++
			}
		}
	}
	return 0, false
}

func (b *backlog) job(c cell, history ledger.Attempts) queue.Job {
	grid := &b.plan.Sweep.Grids[c.grid]
	return queue.Job{
		Want: ledger.Want{ID: c.id, Attempts: history}, Needs: grid.Columns[c.column].Needs,
		Cell: grid.Cell(int(c.point), int(c.trial), int(c.column)),
	}
}
