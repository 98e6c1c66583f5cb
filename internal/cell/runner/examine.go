package runner

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// examineIdleLimits is short, because someone is waiting and a first attempt at
// the protocol often deadlocks.
var examineIdleLimits = idleLimits{malformed: 2 * time.Second, warn: time.Hour, hang: 15 * time.Second, poll: defaultIdleLimits.poll}

// Finding is the outcome of one check of a method.
type Finding struct {
	Check string
	// Problem is empty when the check passed.
	Problem string
	// Log is the end of what a failing method printed.
	Log string
}

// Examination is what [Slot.Examine] found.
type Examination struct {
	Findings []Finding
	// Attempted is set when the method answered this kind of task, however badly.
	Attempted bool
	// Result is that of the first run.
	Result task.Result
}

// Passed reports whether no check found a problem.
func (e *Examination) Passed() bool {
	return !slices.ContainsFunc(e.Findings, func(f Finding) bool { return f.Problem != "" })
}

// examiner runs one method several times over.
type examiner struct {
	*Slot
	Examination
	needs task.Needs
	// log is that of the last run, if it failed.
	log string
}

// Examine checks that a cell's method speaks the protocol, gives the same bits
// each time and passes the checks of its kind of task. Each check relies on
// those before it, so the first problem is the last finding.
func (s *Slot) Examine(ctx context.Context, cell task.Cell, needs task.Needs) (*Examination, error) {
	k, err := kind.Named(cell.Task)
	if err != nil {
		return nil, err
	}
	s.Close()
	defer func(usual idleLimits) { s.idleLimits = usual }(s.idleLimits)
	s.idleLimits = examineIdleLimits
	trial, err := s.runner.Trial(ctx, cell)
	if err != nil {
		return nil, err
	}
	next := cell
	next.Trial++
	nextTrial, err := s.runner.Trial(ctx, next)
	if err != nil {
		return nil, err
	}

	e := &examiner{Slot: s, needs: needs}
	var first []uint64
	repeat := func(cause string) error {
		again, err := e.fingerprint(ctx, cell, trial)
		if err == nil && !slices.Equal(first, again) {
			return errors.New("the same task gave another answer; " + cause)
		}
		return err
	}
	passed := e.check("answers a task", func() (err error) {
		first, err = e.fingerprint(ctx, cell, trial)
		return err
	}) && e.check("gives the same bits in a new process", func() error {
		s.Close()
		return repeat(`take all randomness from the task's "seed"`)
	}) && e.check("gives the same bits after another task", func() error {
		if _, err := e.fingerprint(ctx, next, nextTrial); err != nil {
			return err
		}
		return repeat("seed and reset everything for each task, not once at the start")
	})
	if passed {
		e.checkKind(ctx, k, cell, trial, first)
	}
	return &e.Examination, ctx.Err()
}

// checkKind runs a kind's own checks, up to the first that fails. first is the
// fingerprint of the method's answer to trial.
func (e *examiner) checkKind(ctx context.Context, k *kind.Kind, cell task.Cell, trial *system.Trial, first []uint64) {
	rerun := func(other *system.Trial) ([]uint64, error) { return e.fingerprint(ctx, cell, other) }
	for _, check := range k.Checks {
		if !e.check(check.Name, func() error { return check.Run(trial, first, rerun) }) {
			return
		}
	}
}

func (e *examiner) check(name string, run func() error) bool {
	finding := Finding{Check: name}
	err := run()
	if err != nil {
		finding.Problem, finding.Log = err.Error(), e.log
	}
	e.Findings = append(e.Findings, finding)
	return err == nil
}

// fingerprint runs the method, and returns the fingerprint of its answer.
func (e *examiner) fingerprint(ctx context.Context, cell task.Cell, trial *system.Trial) ([]uint64, error) {
	data, err := newTrialData(e.prefix, trial)
	if err != nil {
		return nil, err
	}
	defer data.remove()
	var hashes []uint64
	a := e.newAttempt(cell, e.needs)
	err = a.runOn(ctx, data, func(run *kind.Run, answer wire.Message) (err error) {
		e.Attempted = e.Attempted || a.kind.Answered(answer)
		if !data.intact() {
			return errors.New("the method changed or removed its input files, which other methods share")
		}
		if err := a.score(run, answer); err != nil {
			return err
		}
		hashes, err = a.kind.Fingerprint(run, answer)
		return err
	})
	result, _ := a.finish(ctx, err)
	if e.log = result.Log; e.Result.Status == "" {
		e.Result = result
	}
	return hashes, err
}
