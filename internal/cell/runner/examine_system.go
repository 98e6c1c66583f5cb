package runner

import (
	"context"
	"errors"
	"reflect"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// ExamineSystem checks that a cell's system makes a trial, that the trial follows from
// its seed alone, and that another seed gives another. It also returns the first trial.
func (r *Runner) ExamineSystem(ctx context.Context, cell task.Cell) (*Examination, *system.Trial) {
	var e examiner
	simulate := func(trial int) (*system.Trial, error) {
		// A simulator that is left idle is reused, which the checks rely on.
		slot := r.idleSimulator()
		slot.idleLimits = examineIdleLimits
		r.simulators = append(r.simulators, slot)
		cell.Trial = trial
		made, err := r.Trial(ctx, cell)
		if failure, ok := errors.AsType[systemFailure](err); ok {
			e.log = failure.log
		}
		return made, err
	}
	var first, other *system.Trial
	repeat := func(cause string) error {
		again, err := simulate(0)
		if err == nil && !sameTrial(first, again) {
			return errors.New("the same seed gave another trial; " + cause)
		}
		return err
	}
	_ = e.check("makes a trial", func() (err error) {
		first, err = simulate(0)
		return err
	}) && e.check("gives the same bits in a new process", func() error {
		r.simulators[0].Close()
		return repeat(`take all randomness from the task's "seed"`)
	}) && e.check("gives the same bits after another trial", func() (err error) {
		if other, err = simulate(1); err != nil {
			return err
		}
		return repeat("seed and reset everything for each task, not once at the start")
	}) && e.check("gives other data for another seed", func() error {
		if source, _, _ := r.source(cell); sameTrial(first, other) && !source.Recorded {
			return errors.New("two seeds gave the same series, so further trials would tell nothing new")
		}
		return nil
	})
	return &e.Examination, first
}

func sameTrial(a, b *system.Trial) bool {
	return reflect.DeepEqual([]any{a.Dt, a.Train, a.Test, a.Clean, a.Truth}, []any{b.Dt, b.Train, b.Test, b.Clean, b.Truth})
}
