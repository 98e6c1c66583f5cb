package coordinator

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/store"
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
	lanes   []*lane
	// columns has an entry for each column of each grid.
	columns  [][]column
	progress ledger.Progress

	// served is the slot time that the sweep has had, in seconds.
	served float64
	// held is set while a data set is missing.
	held bool
	// reported is what the ledger was last told.
	reported   ledger.Progress
	reportedAt time.Time
}

type column struct {
	lane *lane
	// bytes bounds the size of a cell in a message.
	bytes int
}

// lane holds a backlog's cells of one route, as indexes into its cells. It may
// also hold cells that are no longer available, which are dropped when they come up.
type lane struct {
	route           ledger.Route
	fresh, returned []int32
	// cost sums the estimates of the pending cells, and count counts them.
	cost  float64
	count int
	// guessed is set when the method gives no estimate.
	guessed bool
}

func newBacklog(sweep ledger.Sweep, plan *ledger.Plan, state *ledger.State) *backlog {
	b := &backlog{Sweep: sweep, plan: plan}
	b.makeLanes()
	longest := 0.0
	for place := range store.Distinct(plan.Sweep) {
		b.progress.Total++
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
		l := b.laneOf(c)
		l.fresh, l.cost, l.count = append(l.fresh, int32(i)), l.cost+b.cost(c), l.count+1
		l.guessed = l.guessed || b.estimate(c) == 0
	}
	return b
}

func (b *backlog) makeLanes() {
	lanes := map[ledger.Route]*lane{}
	for g := range b.plan.Sweep.Grids {
		grid := &b.plan.Sweep.Grids[g]
		columns := make([]column, len(grid.Columns))
		for c, bytes := range queue.CellBytes(grid) {
			route := ledger.RouteOf(grid, c)
			if lanes[route] == nil {
				lanes[route] = &lane{route: route}
				b.lanes = append(b.lanes, lanes[route])
			}
			columns[c] = column{lane: lanes[route], bytes: bytes}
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

func (b *backlog) laneOf(c cell) *lane {
	return b.columns[c.grid][c.column].lane
}

// resolve counts a result, and returns its cell if the backlog was waiting for it.
func (b *backlog) resolve(id task.ID, status task.Status) (cell, bool) {
	index, wanted := b.pending[id]
	if !wanted {
		return cell{}, false
	}
	delete(b.pending, id)
	b.count(status)
	c := b.cells[index]
	l := b.laneOf(c)
	l.cost, l.count = l.cost-b.cost(c), l.count-1
	return c, true
}

func (b *backlog) giveBack(id task.ID) {
	if index, wanted := b.pending[id]; wanted {
		l := b.laneOf(b.cells[index])
		l.returned = append(l.returned, index)
	}
}

// next returns the lane whose first cell a class should start next, and that cell.
// A GPU slot prefers what only it can run.
func (b *backlog) next(c *class, available func(task.ID) bool) (best *lane, next cell) {
	if b.held {
		return nil, next
	}
	var earliest int32
	for _, l := range b.lanes {
		if !c.accepts(l.route) {
			continue
		}
		index, found := l.first()
		for found && !available(b.cells[index].id) {
			l.drop()
			index, found = l.first()
		}
		if found && (best == nil || l.route.GPU && !best.route.GPU || l.route.GPU == best.route.GPU && index < earliest) {
			best, earliest, next = l, index, b.cells[index]
		}
	}
	return best, next
}

func (l *lane) first() (index int32, found bool) {
	if len(l.returned) > 0 {
		return l.returned[0], true
	}
	if len(l.fresh) > 0 {
		return l.fresh[0], true
	}
	return 0, false
}

func (l *lane) drop() {
	if len(l.returned) > 0 {
		l.returned = l.returned[1:]
	} else {
		l.fresh = l.fresh[1:]
	}
}

func (b *backlog) job(c cell, history ledger.Attempts) queue.Job {
	grid := &b.plan.Sweep.Grids[c.grid]
	column := &grid.Columns[c.column]
	return queue.Job{
		Want: ledger.Want{ID: c.id, Attempts: history}, Needs: column.Needs,
		Cell: task.Cell{
			Seed: grid.Seed, System: grid.System, SystemVersion: grid.SystemVersion, Point: grid.Point(int(c.point)), Trial: int(c.trial),
			Task: column.Task, Method: column.Method, MethodVersion: column.Version, Params: column.Params,
		},
	}
}
