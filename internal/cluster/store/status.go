package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// Status is a snapshot of a store. It is what `status --json` prints.
type Status struct {
	// Coordinator names the leader, and is empty when there is none.
	Coordinator string         `json:"coordinator"`
	Sweeps      []SweepStatus  `json:"sweeps"`
	Workers     []WorkerStatus `json:"workers"`
	Running     []RunningCell  `json:"running"`
	Warnings    []string       `json:"warnings"`
}

// Counts divides cells by how far they have come. The parts add up to Total.
type Counts struct {
	Total   int `json:"total"`
	Done    int `json:"done"`
	Failed  int `json:"failed"`
	Running int `json:"running"`
	Pending int `json:"pending"`
}

// Add counts one cell.
func (c *Counts) Add(state *ledger.State, id task.ID) {
	c.Total++
	_, claimed := state.Claims[id]
	switch status := state.Status(id); {
	case status == task.Done:
		c.Done++
	case status == task.Failed:
		c.Failed++
	case claimed:
		c.Running++
	default:
		c.Pending++
	}
}

// SweepStatus describes one submitted sweep.
type SweepStatus struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	State     string    `json:"state"`
	Submitted time.Time `json:"submitted"`
	Counts
	// ETASeconds is zero when there is no estimate.
	ETASeconds float64 `json:"eta_seconds"`
	// Stage says how far tuning has come, and is empty if nothing is tuned.
	Stage string `json:"stage,omitempty"`
	// Waiting accounts for every pending cell.
	Waiting []Wait      `json:"waiting"`
	Sweep   *task.Sweep `json:"-"`
}

// Wait says why some cells are not running.
type Wait struct {
	Cells  int    `json:"cells"`
	Reason string `json:"reason"`
}

// WorkerStatus describes one live worker.
type WorkerStatus struct {
	Name    string   `json:"name"`
	Host    string   `json:"host"`
	Build   string   `json:"build"`
	Slots   int      `json:"slots"`
	Busy    int      `json:"busy"`
	GPUs    []string `json:"gpus"`
	Methods []string `json:"methods"`
	// Withdrawn holds the error of each method that fails only on this worker.
	Withdrawn map[string]string `json:"withdrawn,omitempty"`
	Since     time.Time         `json:"since"`
}

// RunningCell is a cell that is claimed under a live lease.
type RunningCell struct {
	ID     task.ID   `json:"id"`
	Method string    `json:"method"`
	Worker string    `json:"worker"`
	Since  time.Time `json:"since"`
}

// Status counts from the ledger itself, so it needs no coordinator. Given the IDs
// of sweeps, it leaves the others out.
func (s *Store) Status(ctx context.Context, only ...string) (*Status, error) {
	if s.current() == nil {
		return &Status{}, nil
	}
	return read(ctx, s, func(ctx context.Context, b *backend) (*Status, error) { return b.status(ctx, only) })
}

func (b *backend) status(ctx context.Context, only []string) (*Status, error) {
	state, err := b.ledger.LoadLive(ctx)
	if err != nil {
		return nil, err
	}
	d := b.diagnose(ctx, state)
	status := &Status{Coordinator: state.Leader, Sweeps: []SweepStatus{}, Running: []RunningCell{}, Warnings: append([]string{}, d.warnings()...)}
	methods := map[task.ID]string{}
	var routes []ledger.Route
	for _, sweep := range state.SweepsInOrder() {
		if len(only) > 0 && !slices.Contains(only, sweep.ID) {
			continue
		}
		plan, err := b.ledger.Plan(ctx, sweep)
		if errors.Is(err, ledger.ErrNoSweep) {
			// An ended one has just been replaced.
			if sweep.State == ledger.Active {
				status.Warnings = append(status.Warnings, fmt.Sprintf("sweep %s has lost its plan, so none of its cells can start; submit it again", sweep.Name))
			}
			continue
		}
		if err != nil {
			return nil, err
		}
		described := SweepStatus{
			ID: sweep.ID, Name: sweep.Name, State: sweep.State, Submitted: sweep.Submitted,
			ETASeconds: state.Progress[sweep.ID].ETASeconds, Stage: tuning.Stage(plan.Sweep), Waiting: []Wait{}, Sweep: plan.Sweep,
		}
		if described.Done, err = b.ledger.AllDone(ctx, sweep); err == nil && described.Done == 0 {
			err = b.ledger.LoadStored(ctx, state, ledger.CellIDs(plan.Sweep))
		}
		if err != nil {
			return nil, err
		}
		if described.Total = described.Done; described.Done == 0 {
			described.count(state, d.reasons(ctx, sweep), methods)
		}
		if sweep.State == ledger.Active {
			routes = append(routes, ledger.Routes(plan.Sweep)...)
		}
		status.Sweeps = append(status.Sweeps, described)
	}
	status.Workers, status.Warnings = describeWorkers(state, d.busy), append(status.Warnings, workerWarnings(state, routes)...)
	for id, claim := range state.Claims {
		if len(only) > 0 && methods[id] == "" || state.Status(id) != task.Pending {
			continue
		}
		status.Running = append(status.Running, RunningCell{ID: id, Method: methods[id], Worker: state.Workers[claim.Worker].Name, Since: claim.Since})
	}
	slices.SortFunc(status.Running, func(a, b RunningCell) int {
		return cmp.Or(a.Since.Compare(b.Since), slices.Compare(a.ID[:], b.ID[:]))
	})
	return status, nil
}

// count fills in Counts and Waiting, and notes the methods of running cells.
func (status *SweepStatus) count(state *ledger.State, reason func(ledger.Route, task.ID) string, methods map[task.ID]string) {
	grids, waiting := status.Sweep, map[string]int{}
	const forTuning = "they follow from tuning that has not ended"
	if later := tuning.Later(grids); later > 0 {
		status.Total, status.Pending, waiting[forTuning] = later, later, later
	}
	for place := range ledger.Distinct(grids) {
		before := status.Counts
		status.Add(state, place.ID)
		if status.Running > before.Running {
			methods[place.ID] = place.Cell.Method
		}
		if status.Pending == before.Pending {
			continue
		}
		if place.Undecided {
			waiting[forTuning]++
			continue
		}
		waiting[reason(ledger.RouteOf(&grids.Grids[place.Grid], place.Column), place.ID)]++
	}
	for _, reason := range slices.Sorted(maps.Keys(waiting)) {
		status.Waiting = append(status.Waiting, Wait{Cells: waiting[reason], Reason: reason})
	}
}

func describeWorkers(state *ledger.State, busy map[string]map[int]bool) []WorkerStatus {
	workers := []WorkerStatus{}
	for id, worker := range state.Workers {
		status := WorkerStatus{
			Name: worker.Name, Host: worker.Host, Build: worker.Build, Since: worker.Since,
			Slots: len(worker.Slots), Busy: len(busy[id]), Withdrawn: withdrawn(state, worker),
			GPUs: slices.DeleteFunc(slices.Clone(worker.Slots), func(gpu string) bool { return gpu == "" }),
		}
		for _, offer := range worker.Methods {
			status.Methods = append(status.Methods, offer.Method)
		}
		status.Methods = slices.Compact(status.Methods)
		workers = append(workers, status)
	}
	slices.SortFunc(workers, func(a, b WorkerStatus) int { return cmp.Or(cmp.Compare(a.Name, b.Name), a.Since.Compare(b.Since)) })
	return workers
}
