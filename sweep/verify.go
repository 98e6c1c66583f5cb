package sweep

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
	"golang.org/x/sync/errgroup"
)

// Recomputed sets a stored result beside the same cell run again, from scratch and
// outside the queue.
type Recomputed struct {
	Stored task.Record
	Again  task.Result
	// Differences is empty when every bit agrees. Otherwise Circumstances lists what has
	// changed around the cell that could explain them.
	Differences, Circumstances []string
}

// VerifyOptions configures Verify. The zero value works.
type VerifyOptions struct {
	// Sample is the most cells to recompute. The default is 20.
	Sample int
	// Seed draws the sample.
	Seed uint64
	// Worker gives the slots, GPUs, external methods and limits.
	Worker worker.Config
	// Progress, unless nil, is called after each cell, never twice at once.
	Progress func(finished, total int, record task.Record)
}

// Verification is what Verify found.
type Verification struct {
	// Done counts the sweep's finished cells, and LeftOut, by reason, those of them that
	// cannot be run here.
	Done    int
	LeftOut map[string]int
	// Sample is empty when there was nothing to draw from.
	Sample []Recomputed
}

// Verify recomputes a random sample of a spec's finished cells, drawn from each column
// in turn, those of tuning included. It does not change the store.
func (c *Client) Verify(ctx context.Context, spec *Spec, options VerifyOptions) (*Verification, error) {
	if options.Sample < 0 {
		return nil, invalid.Setting("Sample", "must be at least 1, got %d", options.Sample)
	}
	r, err := c.newRunner(ctx, options.Worker)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	v, sample := &Verification{LeftOut: map[string]int{}}, newSampler(cmp.Or(options.Sample, 20), options.Seed)
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	resolved, err := resolve(ctx, st, spec.Sweep)
	if err != nil {
		return nil, err
	}
	// These are the results as they were stored, without the scores that reading adds.
	for record, err := range st.Records(ctx, resolved) {
		if err != nil {
			return nil, err
		}
		if record.Status != task.Done {
			continue
		}
		v.Done++
		if err := r.Check(record.Cell); err != nil {
			v.LeftOut[err.Error()]++
		} else {
			sample.add(record)
		}
	}
	v.Sample, err = recomputeAll(ctx, r, sample.draw(), options)
	return v, err
}

func recomputeAll(ctx context.Context, r *runner.Runner, records []task.Record, options VerifyOptions) ([]Recomputed, error) {
	recomputed, indexes := make([]Recomputed, len(records)), make(chan int, len(records))
	for i := range records {
		indexes <- i
	}
	close(indexes)
	var slots errgroup.Group
	var progress sync.Mutex
	finished := 0
	for index := range min(cmp.Or(options.Worker.Slots, runtime.GOMAXPROCS(0)), len(records)) {
		slots.Go(func() (err error) {
			slot := newRecomputer(r, options.Worker.GPUs, index)
			for i := range indexes {
				if recomputed[i], err = slot.recompute(ctx, records[i]); err != nil {
					return err
				}
				if options.Progress != nil {
					progress.Lock()
					finished++
					options.Progress(finished, len(records), records[i])
					progress.Unlock()
				}
			}
			return nil
		})
	}
	return recomputed, slots.Wait()
}

// Replay recomputes one stored cell. It does not change the store.
func (c *Client) Replay(ctx context.Context, stored task.Record, config worker.Config) (Recomputed, error) {
	r, err := c.newRunner(ctx, config)
	if err != nil {
		return Recomputed{}, err
	}
	defer r.Close()
	if err := r.Check(stored.Cell); err != nil {
		return Recomputed{}, invalid.Input(err)
	}
	return newRecomputer(r, config.GPUs, 0).recompute(ctx, stored)
}

// Trial returns a cell's data, as its method is given it.
func (c *Client) Trial(ctx context.Context, cell task.Cell, config worker.Config) (*system.Trial, error) {
	r, err := c.newRunner(ctx, config)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := r.Check(cell); err != nil {
		return nil, invalid.Input(err)
	}
	return r.Trial(ctx, cell)
}

func (c *Client) newRunner(ctx context.Context, config worker.Config) (*runner.Runner, error) {
	settings, err := runnerConfig(config)
	if err = cmp.Or(err, config.Check()); err != nil {
		return nil, err
	}
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	settings.Blobs, settings.Warn = st.Blobs(), func(message string) { pause.NewLogger(config.Logger).Warn(message) }
	return runner.New(settings)
}

type recomputer struct {
	slot   *runner.Slot
	hasGPU bool
}

// newRecomputer shares the GPUs among the slots in turn.
func newRecomputer(r *runner.Runner, gpus []string, index int) recomputer {
	if len(gpus) == 0 {
		return recomputer{slot: r.Slot("")}
	}
	return recomputer{slot: r.Slot(gpus[index%len(gpus)]), hasGPU: true}
}

// recompute takes a crash for the cell's failure. Its only error is ctx's.
func (r recomputer) recompute(ctx context.Context, stored task.Record) (Recomputed, error) {
	ranOnGPU := stored.Provenance != nil && stored.Provenance.GPU != ""
	again, _ := r.slot.Run(ctx, stored.Cell, task.Needs{GPU: ranOnGPU && r.hasGPU})
	c := Recomputed{Stored: stored, Again: again, Differences: runner.Differences(stored.Result, again)}
	if len(c.Differences) > 0 {
		c.Circumstances = runner.Circumstances(stored.Result, again)
	}
	return c, ctx.Err()
}
