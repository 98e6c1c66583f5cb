package slurm

import (
	"context"
	"errors"
	"slices"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// group is the cells of a sweep that can run in the same places. They are kept, because
// their IDs cost far more to compute than to look up.
type group struct {
	route  ledger.Route
	memory int64
	cells  []task.ID
}

func groupCells(sweep *task.Sweep) (groups []*group) {
	type key struct {
		route  ledger.Route
		memory int64
	}
	byKey := map[key]*group{}
	for place := range ledger.Distinct(sweep) {
		if place.Undecided {
			continue
		}
		grid := &sweep.Grids[place.Grid]
		k := key{ledger.RouteOf(grid, place.Column), grid.Columns[place.Column].Needs.Memory}
		if byKey[k] == nil {
			byKey[k] = &group{route: k.route, memory: k.memory}
			groups = append(groups, byKey[k])
		}
		byKey[k].cells = append(byKey[k].cells, place.ID)
	}
	return groups
}

// readCells returns the state of the store and the cells of its active sweeps.
func (f *Fleet) readCells(ctx context.Context, overview *ledger.State) (state *ledger.State, groups []*group, err error) {
	if len(activeSweeps(overview)) == 0 {
		f.sweeps = nil
		return overview, nil, nil
	}
	if state, err = f.store.Ledger().LoadLive(ctx); err != nil {
		return nil, nil, err
	}
	sweeps := map[string][]*group{}
	for _, sweep := range activeSweeps(state) {
		if sweeps[sweep.ID] = f.sweeps[sweep.ID]; sweeps[sweep.ID] == nil {
			plan, err := f.store.Ledger().Plan(ctx, sweep)
			if errors.Is(err, ledger.ErrNoSweep) {
				continue
			} else if err != nil {
				return nil, nil, err
			}
			if tuning.Used(plan.Sweep) { // Its cells change from round to round.
				groups = append(groups, groupCells(plan.Sweep)...)
				continue
			}
			sweeps[sweep.ID] = groupCells(plan.Sweep)
		}
		groups = append(groups, sweeps[sweep.ID]...)
	}
	f.sweeps = sweeps
	var ids []task.ID
	for _, g := range groups {
		ids = append(ids, g.cells...)
	}
	return state, groups, f.store.Ledger().LoadStored(ctx, state, ids)
}

func activeSweeps(state *ledger.State) []ledger.Sweep {
	return slices.DeleteFunc(state.SweepsInOrder(), func(sweep ledger.Sweep) bool { return sweep.State != ledger.Active })
}

// demand is the work that there is for jobs of one kind.
type demand struct {
	// cells counts those that such jobs are running, and those that no free slot awaits.
	cells int
	// memory is the highest of their limits, and routes are theirs.
	memory int64
	routes []ledger.Route
	// claims holds the running ones, by the name of their worker.
	claims map[string]map[task.ID]ledger.Claim
}

// countDemand also returns the routes of the cells that neither a job, with these
// abilities, nor any other worker can run. jobs holds each job's kind by its worker's name.
func countDemand(state *ledger.State, groups []*group, abilities ledger.Abilities, jobs map[string]kind) (demands [kinds]demand, unserved []ledger.Route) {
	free := freeSlots(state, jobs)
	for k := range demands {
		demands[k].claims = map[string]map[task.ID]ledger.Claim{}
	}
	for name, k := range jobs {
		demands[k].claims[name] = map[task.ID]ledger.Claim{}
	}
	// Sweeps may share cells.
	counted := map[task.ID]struct{}{}
	for _, g := range groups {
		k := cpuJob
		if g.route.GPU {
			k = gpuJob
		}
		running, waiting := 0, 0
		for _, id := range g.cells {
			if _, again := counted[id]; again || state.Status(id) != task.Pending {
				continue
			}
			counted[id] = struct{}{}
			if claim, claimed := state.Claims[id]; !claimed {
				waiting++
			} else if held := demands[k].claims[state.Workers[claim.Worker].Name]; held != nil {
				held[id] = claim
				running++
			}
		}
		free = slices.DeleteFunc(free, func(s slot) bool {
			taken := waiting > 0 && s.Accepts(g.route, s.gpu)
			if taken {
				waiting--
			}
			return taken
		})
		if !abilities.Accepts(g.route, true) {
			if waiting > 0 && ledger.Unserved(state.Workers, g.route) != "" {
				unserved = append(unserved, g.route)
			}
			waiting = 0
		}
		if d := &demands[k]; running+waiting > 0 {
			d.cells, d.memory, d.routes = d.cells+running+waiting, max(d.memory, g.memory), append(d.routes, g.route)
		}
	}
	return demands, unserved
}

type slot struct {
	ledger.Abilities
	gpu bool
}

// freeSlots lists those of the workers that are not jobs.
func freeSlots(state *ledger.State, jobs map[string]kind) (free []slot) {
	type place struct {
		worker string
		slot   int
	}
	taken := map[place]bool{}
	for _, claim := range state.Claims {
		taken[place{claim.Worker, claim.Slot}] = true
	}
	for lease, worker := range state.Workers {
		// A worker on which a method fails may be given nothing.
		if _, isJob := jobs[worker.Name]; isJob || len(worker.Failing) > 0 {
			continue
		}
		for i, gpu := range worker.Slots {
			if !taken[place{lease, i}] {
				free = append(free, slot{worker.Abilities, gpu != ""})
			}
		}
	}
	return free
}
