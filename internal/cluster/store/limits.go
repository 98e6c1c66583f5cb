package store

import (
	"cmp"
	"context"
	"regexp"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
	"github.com/dustin/go-humanize"
)

// The first release kept the limit only in the error's text.
var limitInText = regexp.MustCompile(`^stopped at the (?:time limit of (\S+)|memory limit of ([^,]+),)`)

// outgrew reports whether a limit stopped a cell, and the cell's limits are now higher.
func outgrew(result task.Result, limits task.Needs) bool {
	stopped := result.StoppedAt
	if match := limitInText.FindStringSubmatch(result.Error); match != nil && stopped == (task.Needs{}) {
		stopped.Time, _ = time.ParseDuration(match[1])
		if rounded, _ := humanize.ParseBytes(match[2]); match[2] != humanize.Bytes(uint64(limits.Memory)) {
			stopped.Memory = int64(rounded)
		}
	}
	return stopped.Time > 0 && (limits.Time == 0 || limits.Time > stopped.Time) ||
		stopped.Memory > 0 && (limits.Memory == 0 || limits.Memory > stopped.Memory)
}

// Outgrown lists a sweep's cells that failed at a lower time or memory limit than they
// would have now. defaults holds the limits for the columns that set none.
func (s *Store) Outgrown(ctx context.Context, sweep *task.Sweep, state *ledger.State, defaults task.Needs) (outgrown []task.ID, err error) {
	if len(state.Failed) == 0 {
		return nil, nil
	}
	var failed []task.Record
	var limits []task.Needs
	for place := range ledger.Distinct(sweep) {
		if state.Status(place.ID) == task.Failed {
			needs := sweep.Grids[place.Grid].Columns[place.Column].Needs
			failed = append(failed, task.Record{ID: place.ID})
			limits = append(limits, task.Needs{Time: cmp.Or(needs.Time, defaults.Time), Memory: cmp.Or(needs.Memory, defaults.Memory)})
		}
	}
	if err := s.fill(ctx, failed); err != nil {
		return nil, err
	}
	for i, record := range failed {
		if outgrew(record.Result, limits[i]) {
			outgrown = append(outgrown, record.ID)
		}
	}
	return outgrown, nil
}

// DefaultLimits returns the lowest limits that any of the workers gives a cell that has none.
func DefaultLimits(workers map[string]ledger.Worker) (limits task.Needs) {
	for _, worker := range workers {
		limits.Time = min(cmp.Or(limits.Time, worker.Limits.Time), cmp.Or(worker.Limits.Time, limits.Time))
		limits.Memory = min(cmp.Or(limits.Memory, worker.Limits.Memory), cmp.Or(worker.Limits.Memory, limits.Memory))
	}
	return limits
}
