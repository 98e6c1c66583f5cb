package runner

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"time"

	"github.com/dsweep/dsweep/internal/cell/protocol"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// examinePatience is short, because someone is waiting and a first attempt at
// the protocol often deadlocks.
var examinePatience = patience{malformed: 2 * time.Second, warn: time.Hour, hang: 15 * time.Second, poll: defaultPatience.poll}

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
	seed  maphash.Seed
	// log is that of the last run, if it failed.
	log string
}

// Examine checks that a cell's method speaks the protocol, gives the same bits
// each time and, in a forecast, does not use later frames. Each check relies on
// those before it, so the first problem is the last finding.
func (s *Slot) Examine(ctx context.Context, cell task.Cell, needs task.Needs) (*Examination, error) {
	s.Close()
	defer func(usual patience) { s.patience = usual }(s.patience)
	s.patience = examinePatience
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

	e := &examiner{Slot: s, needs: needs, seed: maphash.MakeSeed()}
	var first []uint64
	repeat := func(cause string) error {
		again, err := e.fingerprint(ctx, cell, trial)
		if err == nil && !slices.Equal(first, again) {
			return errors.New("the same task gave another answer; " + cause)
		}
		return err
	}
	_ = e.check("answers a task", func() (err error) {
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
	}) && cell.Task == task.KindForecast && e.check("does not use later frames", func() error {
		return e.lookAhead(ctx, cell, trial, first)
	})
	return &e.Examination, ctx.Err()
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

// lookAhead cuts at neighbouring frames, which cannot both end a block that a
// method works on at once.
func (e *examiner) lookAhead(ctx context.Context, cell task.Cell, trial *system.Trial, first []uint64) error {
	middle := trial.Test.Len() / 2
	for _, kept := range []int{middle, middle + 1} {
		changed := *trial
		changed.Test.Data = slices.Clone(trial.Test.Data)
		later := changed.Test.Data[kept*changed.Test.Channels:]
		for i := range later {
			later[i] = 0.7 - 0.6*later[i] // A pixel stays within [0, 1].
		}
		rows, err := e.fingerprint(ctx, cell, &changed)
		if err != nil {
			return err
		}
		for t := range kept {
			if rows[t] != first[t] {
				return fmt.Errorf("changing the test frames from %d on changed the predictions made at frame %d; "+
					"row t may use test[:t+1] only, also for scaling and smoothing", kept, t)
			}
		}
	}
	return nil
}

// fingerprint runs the method, and hashes its eigenvalues or the predictions it
// made at each frame.
func (e *examiner) fingerprint(ctx context.Context, cell task.Cell, trial *system.Trial) ([]uint64, error) {
	data, err := newTrialData(e.prefix, trial)
	if err != nil {
		return nil, err
	}
	defer data.remove()
	var hashes []uint64
	a := e.newAttempt(cell, e.needs)
	err = a.runOn(ctx, data, func(data *trialData, answer protocol.Message) error {
		e.Attempted = e.Attempted || cell.Task == task.KindSpectrum && answer.Eigenvalues != nil || cell.Task == task.KindForecast && answer.Predictions != ""
		if !data.intact() {
			return errors.New("the method changed or removed its input files, which other methods share")
		}
		if err := a.score(data, answer); err != nil {
			return err
		}
		for _, pair := range a.result.Eigenvalues {
			hashes = append(hashes, math.Float64bits(pair[0]), math.Float64bits(pair[1]))
		}
		if cell.Task == task.KindSpectrum {
			return nil
		}
		return a.readPredictions(answer, data, func(predictions [][]float64) error {
			var hash maphash.Hash
			hash.SetSeed(e.seed)
			for i, horizon := range a.request.Horizons {
				// What lies beyond the series' end is never scored.
				if len(hashes)+horizon < data.testLength {
					hash.Write(floatsAsBytes(predictions[i]))
				}
			}
			hashes = append(hashes, hash.Sum64())
			return nil
		})
	})
	result, _ := a.finish(ctx, err)
	if e.log = result.Log; e.Result.Status == "" {
		e.Result = result
	}
	return hashes, err
}
