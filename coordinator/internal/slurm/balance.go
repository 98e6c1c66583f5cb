package slurm

import (
	"cmp"
	"slices"
	"time"
)

// idleGrace keeps a surplus job through the gap between two cells, or two sweeps.
const idleGrace = 10 * time.Second

// balance decides how many jobs of each kind to add, and which to cancel, so that there
// is a slot for each cell but no more than limit jobs. slots is the size of a new job.
func balance(jobs []*job, cells, slots [kinds]int, limit int, now time.Time) (add [kinds]int, surplus []*job) {
	// The jobs that are most worth keeping come first.
	jobs = slices.SortedFunc(slices.Values(jobs), func(a, b *job) int { return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(a.id, b.id)) })
	var wanted [kinds]int
	lacking := cells
	for _, j := range jobs {
		if !j.leaving() && lacking[j.kind] > 0 {
			lacking[j.kind] -= cmp.Or(j.slots, slots[j.kind])
			wanted[j.kind]++
		}
	}
	for k := range kinds {
		wanted[k] += (max(lacking[k], 0) + slots[k] - 1) / slots[k]
	}
	if total := wanted[gpuJob] + wanted[cpuJob]; total > limit {
		// Each kind gets its share, so that a long wait for GPUs does not hold up the rest.
		if wanted[gpuJob] > 0 {
			wanted[gpuJob] = max(limit*wanted[gpuJob]/total, 1)
		}
		wanted[cpuJob] = limit - wanted[gpuJob]
	}

	room := limit
	for _, j := range jobs {
		switch {
		case j.leaving():
			// One that is stuck on a dead node must not keep its place for ever.
			if now.Sub(j.leavingSince) < commandTimeout {
				room--
			}
			continue
		case wanted[j.kind] > 0:
			wanted[j.kind]--
		case j.queued(), cells[j.kind] == 0 && j.kind == gpuJob, len(j.claims) == 0 && now.Sub(j.busyAt) >= idleGrace:
			surplus = append(surplus, j)
		}
		// A queued job is gone as soon as it is cancelled.
		if !j.queued() || !slices.Contains(surplus, j) {
			room--
		}
	}
	for k := range kinds {
		add[k] = max(min(wanted[k], room), 0)
		room -= add[k]
	}
	return add, surplus
}

// rank puts busy jobs first, and queued ones last.
func (j *job) rank() int {
	switch {
	case len(j.claims) > 0:
		return 0
	case !j.queued():
		return 1
	}
	return 2
}
