package slurm

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// neverStarts matches the reasons for which a job would stay queued for ever.
var neverStarts = regexp.MustCompile(`^(Partition(TimeLimit|NodeLimit|Config)|BadConstraints|DependencyNeverSatisfied|Invalid(Account|QOS))$|Max\w*PerJob`)

// job is one of the store's that has not been seen to end.
type job struct {
	listing
	kind      kind
	submitted time.Time
	// leavingSince is when it was cancelled, or was found to be ending.
	leavingSince time.Time
	cancelled    bool

	// slots is zero until its worker has joined, and connected says whether that still is.
	slots     int
	connected bool
	joined    time.Time
	// claims holds the cells of its kind that it was last seen with, and busyAt when it
	// last had any. Other cells are no reason to hold a GPU.
	claims map[task.ID]ledger.Claim
	busyAt time.Time
}

func (j *job) leaving() bool { return !j.leavingSince.IsZero() }

func (j *job) workerName() string { return workerPrefix + strconv.Itoa(j.id) }

func (f *Fleet) jobsInOrder() []*job {
	return slices.SortedFunc(maps.Values(f.jobs), func(a, b *job) int { return a.id - b.id })
}

// noteWorkers finds the workers of the jobs.
func (f *Fleet) noteWorkers(state *ledger.State) {
	workers := map[string]ledger.Worker{}
	for _, worker := range state.Workers {
		workers[worker.Name] = worker
	}
	for _, j := range f.jobs {
		worker, connected := workers[j.workerName()]
		if j.connected = connected; connected && j.slots == 0 {
			j.slots, j.joined, j.busyAt = len(worker.Slots), worker.Since, time.Now()
			// Options such as --exclusive give a job more than can be told beforehand.
			if j.name == f.pools[j.kind].name {
				f.pools[j.kind].slots = max(j.slots, 1)
			}
		}
	}
}

func (f *Fleet) noteClaims(demands [kinds]demand) {
	for _, j := range f.jobs {
		if j.connected {
			j.claims = demands[j.kind].claims[j.workerName()]
		}
		// The time in the queue is not idle time.
		if len(j.claims) > 0 || j.queued() {
			j.busyAt = time.Now()
		}
	}
}

// update takes in what squeue has shown, and returns the jobs that have ended.
func (f *Fleet) update(listed map[int]listing) (ended []*job) {
	adopted := 0
	for id, l := range listed {
		if f.jobs[id] == nil && !l.ended() {
			f.jobs[id] = &job{listing: l, kind: cpuJob, busyAt: time.Now()}
			if strings.Contains(l.name, f.commands.tag+"-"+gpuJob.String()) {
				f.jobs[id].kind = gpuJob
			}
			if f.jobs[id].cancelled = l.state == "COMPLETING"; !f.jobs[id].cancelled && l.name == f.pools[f.jobs[id].kind].name {
				adopted++
			}
		}
	}
	if adopted > 0 {
		f.log.Info(fmt.Sprintf("Slurm: adopted %s of this store", plain.Count(adopted, "job")))
	}
	for _, j := range f.jobsInOrder() {
		l, shown := listed[j.id]
		if j.state, j.reason = l.state, l.reason; !shown || l.ended() {
			delete(f.jobs, j.id)
			ended = append(ended, j)
		} else if l.state == "COMPLETING" && !j.leaving() {
			j.leavingSince = time.Now()
		}
	}
	return ended
}

// judge returns what went wrong with a job that has ended, if anything.
func (f *Fleet) judge(ctx context.Context, j *job, state *ledger.State) error {
	outcome := "ended"
	if j.state != "" {
		outcome += " as " + j.state
	}
	switch {
	case j.cancelled || j.state == "PREEMPTED":
		return nil
	case j.slots == 0 && j.state == "CANCELLED":
		return fmt.Errorf("job %d was cancelled by someone else before its worker had joined", j.id)
	case j.slots == 0:
		return fmt.Errorf("job %d %s before its worker had joined. %s", j.id, outcome, f.folder.output(j.id))
	case j.state == "FAILED" || j.state == "OUT_OF_MEMORY" || j.state == "NODE_FAIL":
		return fmt.Errorf("job %d %s. %s", j.id, outcome, f.folder.output(j.id))
	case j.state == "CANCELLED":
		return nil
	}
	for id, claim := range j.claims {
		if f.cutOff(ctx, j, id, claim, state) {
			if f.cutOffs[id]++; f.cutOffs[id] >= maxFailures {
				return fmt.Errorf("%w: cell %s has been cut off %d times, and saves no checkpoint. Give jobs more time, or the cell a time limit", errTooShort, id, f.cutOffs[id])
			}
		}
	}
	return nil
}

// cutOff reports whether a cell had most of a job's time, and has nothing to show for it.
func (f *Fleet) cutOff(ctx context.Context, j *job, id task.ID, claim ledger.Claim, state *ledger.State) bool {
	if len(activeSweeps(state)) == 0 || time.Since(claim.Since) < time.Since(j.joined)*3/4 {
		return false
	}
	// The cell's sweep may have ended, and the state knows only the results of active ones.
	if f.store.Ledger().LoadStored(ctx, state, []task.ID{id}) != nil || state.Status(id) != task.Pending {
		return false
	}
	q, err := f.store.Queue()
	if err != nil {
		return false
	}
	saved, err := q.Objects().Has(ctx, blob.CheckpointName(id))
	return err == nil && !saved
}

// useless returns why a job that has not ended will never run a cell, or nil.
func useless(j *job, state *ledger.State, d demand) error {
	if j.queued() && neverStarts.MatchString(j.reason) {
		return fmt.Errorf("job %d can never start: Slurm gives the reason %s", j.id, j.reason)
	}
	for _, worker := range state.Workers {
		if worker.Name != j.workerName() || len(d.routes) == 0 || len(j.claims) > 0 {
			continue
		}
		alone := map[string]ledger.Worker{"": worker}
		if !slices.ContainsFunc(d.routes, func(route ledger.Route) bool { return ledger.Unserved(alone, route) == "" }) {
			return fmt.Errorf("job %d cannot run the cells that it is for: %s", j.id, ledger.Unserved(alone, d.routes[0]))
		}
	}
	return nil
}

// describe says how many jobs run, and why the others do not.
func describe(jobs []*job) string {
	running, queued := 0, 0
	var reasons []string
	for _, j := range jobs {
		if j.leaving() {
			continue
		} else if !j.queued() {
			running++
			continue
		}
		if queued++; j.reason != "" && j.reason != "None" && !slices.Contains(reasons, j.reason) {
			reasons = append(reasons, j.reason)
		}
	}
	text := fmt.Sprintf("Slurm: %s running", plain.Count(running, "job"))
	if queued > 0 {
		text += fmt.Sprintf(", %d queued", queued)
	}
	if slices.Sort(reasons); len(reasons) > 0 {
		text += " (" + strings.Join(reasons, "; ") + ")"
	}
	return text
}
