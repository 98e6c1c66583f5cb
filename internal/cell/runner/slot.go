package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/dsweep/dsweep/internal/base/buildinfo"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/task"
)

// Slot runs one cell at a time, and keeps a child for each program it has used.
type Slot struct {
	runner *Runner
	gpu    string
	// prefix starts the names of the slot's scratch files.
	prefix       string
	children     map[program]*child
	checkpointed bool
	// log is that of the last cell, under the Runner's mutex.
	log        cellLog
	idleLimits idleLimits
}

// Slot returns a new slot, pinned to a GPU unless that is empty.
func (r *Runner) Slot(gpu string) *Slot {
	r.mu.Lock()
	defer r.mu.Unlock()
	prefix := filepath.Join(r.guard.Dir, fmt.Sprintf("slot%d-", len(r.slots)))
	slot := &Slot{runner: r, gpu: gpu, prefix: prefix, children: map[program]*child{}, idleLimits: defaultIdleLimits}
	r.slots = append(r.slots, slot)
	return slot
}

// Close ends the slot's children. A later Run starts new ones.
func (s *Slot) Close() {
	for program := range s.children {
		s.dismiss(program)
	}
}

// Checkpointed reports whether the last Run saved or found a checkpoint, which
// the caller deletes once it has committed the result.
func (s *Slot) Checkpointed() bool {
	return s.checkpointed
}

// crash marks an error as worth a retry: it may not happen again, or on another worker.
type crash struct{ error }

func (c crash) Unwrap() error { return c.error }

// Run runs a cell. Without an error the result is final, whether done or
// failed. An error is ctx's, or a crash that is worth another attempt; the
// result is then the failure to store if no attempts are left.
func (s *Slot) Run(ctx context.Context, cell task.Cell, needs task.Needs) (task.Result, error) {
	a := s.newAttempt(cell, needs)
	return a.finish(ctx, a.run(ctx))
}

// attempt is one run of one cell.
type attempt struct {
	*Slot
	id      task.ID
	cell    task.Cell
	needs   task.Needs
	request wire.Request
	result  task.Result
	// note starts the cell's log.
	note string
	// kind is set before the method is asked.
	kind *kind.Kind
	// child is the process that got the request last.
	child *child
}

func (s *Slot) newAttempt(cell task.Cell, needs task.Needs) *attempt {
	config := &s.runner.config
	s.checkpointed = false
	needs.Time, needs.Memory = cmp.Or(needs.Time, config.Limits.Time), cmp.Or(needs.Memory, config.Limits.Memory)
	a := &attempt{Slot: s, id: cell.ID(), cell: cell, needs: needs}
	a.result.Provenance = &task.Provenance{
		Build: buildinfo.Version(), MethodVersion: cell.MethodVersion, DataSeed: cell.DataSeed(), MethodSeed: cell.MethodSeed(),
		Host: s.runner.host, Platform: runtime.GOOS + "/" + runtime.GOARCH, CPU: kernel.Path(), Started: time.Now().UTC(),
	}
	a.request = wire.Request{
		ID: a.id.String(), Task: cell.Task, Method: cell.Method, Seed: a.result.Provenance.MethodSeed,
		Params: s.runner.params(cell), Memory: needs.Memory,
	}
	if a.request.Params == nil {
		a.request.Params = task.Params{}
	}
	if config.Blobs != nil && config.CheckpointEvery > 0 {
		a.request.Checkpoint, a.request.CheckpointSeconds = s.prefix+"checkpoint-"+a.request.ID, config.CheckpointEvery.Seconds()
	}
	return a
}

func (a *attempt) run(ctx context.Context) error {
	trial, err := a.acquireTrial(ctx)
	if err != nil {
		return err
	}
	defer a.runner.trials.release(trial)
	return a.runOn(ctx, trial.data, a.score)
}

// acquireTrial returns the data that the system's code gives as it is on disk now.
func (a *attempt) acquireTrial(ctx context.Context) (*entry, error) {
	trials, provenance := a.runner.trials, a.result.Provenance
	for {
		key := a.runner.trialKey(a.cell, provenance.DataSeed)
		if provenance.SystemHash = key.code; a.needs.SystemHash != "" && a.needs.SystemHash != key.code {
			return nil, crash{fmt.Errorf("%s %w", a.cell.System, ErrOtherCode)}
		}
		trial, err := trials.acquire(ctx, a.cell, key)
		if err != nil || key.code == "" || key == a.runner.trialKey(a.cell, provenance.DataSeed) {
			return trial, err
		}
		// It was edited meanwhile, so there is no telling which code made the data.
		trials.discard(trial)
	}
}

// runOn asks the method about some data, and hands its answer to use.
func (a *attempt) runOn(ctx context.Context, data *trialData, use func(*kind.Run, wire.Message) error) error {
	external, err := a.runner.find(a.cell)
	if err != nil {
		return crash{err}
	}
	if a.kind, err = kind.Named(a.cell.Task); err != nil {
		return crash{err}
	}
	p := program{external: external}
	// A cell that did not ask for a GPU sees none, so that its result does not
	// depend on the slot that took it.
	if a.needs.GPU {
		if p.gpu = a.gpu; p.gpu == "" {
			return crash{errors.New("the cell needs a GPU, and this slot has none")}
		}
	}
	a.result.Provenance.GPU, a.result.Provenance.DataHash = p.gpu, data.hash
	a.request.Dt, a.request.Train, a.request.Height, a.request.Width = data.dt, data.trainFile.path, data.shape.Height, data.shape.Width
	if err := a.fitParams(data.shape); err != nil {
		return err
	}
	run := a.kindRun(data)
	if a.kind.FillRequest != nil {
		if err := a.kind.FillRequest(run); err != nil {
			return err
		}
	}
	if a.request.Output != "" {
		defer os.Remove(a.request.Output)
	}
	if a.request.Checkpoint != "" {
		defer os.Remove(a.request.Checkpoint)
	}

	started := time.Now()
	answer, err := a.ask(ctx, p, a.request)
	a.result.Provenance.Seconds = time.Since(started).Seconds()
	if err != nil {
		return err
	}
	if answer.Seconds > 0 {
		a.result.Provenance.Seconds = min(answer.Seconds, a.result.Provenance.Seconds)
	}
	if err := answer.Failure(); err != nil {
		return err
	}
	if err := use(run, answer); err != nil {
		return err
	}
	if err := a.scoreBySystem(ctx, data, run, answer); err != nil {
		return err
	}
	a.keepSelfReported(answer.Metrics)
	return nil
}

// fitParams shrinks a Go method's defaults to fit a short series. It also fills them in,
// where the spec could not because it did not know the shape of the system's data.
func (a *attempt) fitParams(shape task.Shape) (err error) {
	info, inGo := a.runner.methods[a.cell.Method]
	if !inGo {
		return nil
	}
	given := a.request.Params
	if source, _, _ := a.runner.source(a.cell); source.Shape == nil {
		a.request.Params, a.note, err = param.Fit(info, a.cell.Task, shape, given)
	} else {
		a.request.Params, a.note = param.Shrink(info, a.cell.Task, shape, given, nil)
	}
	if err != nil {
		return fmt.Errorf("%w (%s trains on %d frames)", err, a.cell.System, shape.Length)
	}
	return nil
}

func (a *attempt) finish(ctx context.Context, err error) (task.Result, error) {
	if failure, ok := errors.AsType[systemFailure](err); ok {
		a.result.Log = failure.log
	}
	if a.child != nil {
		a.result.Log = cmp.Or(a.result.Log, a.child.Log.String())
	}
	if err == nil {
		a.result.Status = task.Done
		return a.result, nil
	}
	failed := task.Result{Status: task.Failed, Error: err.Error(), Log: a.result.Log, StoppedAt: a.result.StoppedAt, Provenance: a.result.Provenance}
	switch {
	case ctx.Err() != nil:
		return failed, ctx.Err()
	case errors.As(err, &crash{}):
		return failed, err
	}
	return failed, nil
}
