package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// reminder is how often it is said again that every job is queued.
const reminder = 5 * time.Minute

// fatalError is the reason to give up. Any other error of a round is waited out.
type fatalError struct{ error }

// round brings the jobs into line with the work. cost is the time that it took to look.
func (f *Fleet) round(ctx context.Context, overview *ledger.State) (cost time.Duration, err error) {
	began := time.Now()
	listed, err := f.commands.list(ctx)
	if err != nil {
		return time.Since(began), err
	}
	f.listed = true
	state, groups, err := f.readCells(ctx, overview)
	if cost = time.Since(began); err != nil {
		return cost, err
	}
	ended := f.update(listed)
	f.noteWorkers(state)
	demands := f.demands(ctx, state, groups)
	f.noteClaims(demands)

	var failures [kinds]error
	for _, j := range ended {
		if err := f.judge(ctx, j, state); err != nil && !errors.Is(failures[j.kind], errTooShort) {
			failures[j.kind] = err
		} else if err == nil && j.slots > 0 && !j.cancelled {
			f.pools[j.kind].succeed(j)
		}
	}
	var unwanted []*job
	for _, j := range f.jobsInOrder() {
		if j.leaving() {
			continue
		}
		if j.name != f.pools[j.kind].name {
			f.log.WarnOnError(ctx, errors.New("replacing the Slurm jobs that were submitted with other settings"))
			unwanted = append(unwanted, j)
		} else if err := useless(j, state, demands[j.kind]); err != nil {
			failures[j.kind], unwanted = err, append(unwanted, j)
		}
	}
	outage := f.cancel(ctx, unwanted)
	for k, failure := range failures {
		if err := f.fail(kind(k), failure); err != nil {
			return cost, err
		}
	}
	defer f.report()
	if outage != nil {
		return cost, outage
	}
	return cost, f.resize(ctx, demands)
}

func (f *Fleet) demands(ctx context.Context, state *ledger.State, groups []*group) [kinds]demand {
	workers, abilities := map[string]kind{}, f.runner.Abilities()
	for _, j := range f.jobs {
		workers[j.workerName()] = j.kind
	}
	demands, unserved := countDemand(state, groups, abilities, workers)
	for _, route := range unserved {
		reason := ledger.Unserved(map[string]ledger.Worker{"": {Name: "the head", Abilities: abilities, Slots: []string{"0"}}}, route)
		f.log.WarnOnError(ctx, errors.New("some cells get no Slurm job, because none could run them: "+reason))
	}
	return demands
}

func (f *Fleet) resize(ctx context.Context, demands [kinds]demand) error {
	var cells, slots [kinds]int
	for k, p := range f.pools {
		cells[k], slots[k] = demands[k].cells, p.slots
	}
	add, surplus := balance(f.jobsInOrder(), cells, slots, f.config.Jobs, time.Now())
	if err := f.cancel(ctx, surplus); err != nil {
		return err
	}
	for k, p := range f.pools {
		arguments := p.arguments(string(f.folder), max(demands[k].memory, f.config.Cells.MemoryLimit))
		if err := f.submit(ctx, kind(k), p.allow(add[k], time.Now()), arguments); err != nil {
			return err
		}
	}
	return nil
}

func (f *Fleet) submit(ctx context.Context, k kind, count int, arguments []string) error {
	p := f.pools[k]
	for ; count > 0 && ctx.Err() == nil; count-- {
		id, err := f.commands.submit(ctx, &p.template, arguments)
		if errors.Is(err, errBusy) {
			p.wait(time.Now())
			return err
		}
		if err != nil {
			refusal := fmt.Errorf("%w a job for %s cells: %w\nIts arguments: %s",
				errRefused, strings.ToUpper(k.String()), err, plain.Line(plain.Command(arguments...)))
			if f.giveUp && !p.accepted && badRequest.MatchString(err.Error()) {
				return fatalError{invalid.Input(refusal)}
			}
			return f.fail(k, refusal)
		}
		p.accepted, p.waits = true, 0
		f.jobs[id] = &job{listing: listing{id: id, name: p.name, state: "PENDING"}, kind: k, submitted: time.Now(), busyAt: time.Now()}
	}
	return nil
}

func (f *Fleet) cancel(ctx context.Context, jobs []*job) error {
	var ids []int
	for _, j := range jobs {
		ids = append(ids, j.id)
	}
	if err := f.commands.cancel(ctx, ids); err != nil {
		return err
	}
	for _, j := range jobs {
		j.cancelled, j.leavingSince = true, time.Now()
	}
	return nil
}

// fail backs off after a failure, unless that is nil. It gives up only when no job of the
// kind works: one broken node is no reason to end the cells on the others.
func (f *Fleet) fail(k kind, failure error) error {
	if failure == nil {
		return nil
	}
	p := f.pools[k]
	p.failure = failure
	backoff := p.fail(time.Now())
	working := slices.ContainsFunc(f.jobsInOrder(), func(j *job) bool { return j.kind == k && j.connected && !j.leaving() })
	limit := maxFailures
	if errors.Is(failure, errRefused) {
		limit = maxRefusals
	}
	switch {
	case f.giveUp && errors.Is(failure, errTooShort):
		return fatalError{failure}
	case f.giveUp && p.failures >= limit && !working:
		return fatalError{fmt.Errorf("the Slurm jobs keep failing: %w", failure)}
	}
	for line := range strings.SplitSeq("Slurm: "+failure.Error(), "\n") {
		f.log.Warn(line)
	}
	if p.failures >= maxFailures {
		f.log.Warn(fmt.Sprintf("Slurm: jobs keep failing, so the next is held back for %v", backoff))
	}
	return nil
}

// report says how the jobs stand, when that has changed.
func (f *Fleet) report() {
	jobs := f.jobsInOrder()
	waiting := len(jobs) > 0 && !slices.ContainsFunc(jobs, func(j *job) bool { return !j.queued() })
	if text := describe(jobs); text != f.said && (len(jobs) > 0 || f.said != "") || waiting && time.Since(f.saidAt) > reminder {
		f.said, f.saidAt = text, time.Now()
		f.log.Info(text)
	}
}
