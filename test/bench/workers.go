package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/worker"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

const simulatedWorkers = 500

// sleeper is a slot whose cells take time but no CPU.
type sleeper struct {
	cellTime time.Duration
	result   task.Result
	finished atomic.Int64
}

func (s *sleeper) Run(ctx context.Context, cell task.Cell, _ task.Needs) (task.Result, error) {
	// Unequal lengths keep the workers out of step, as real cells would.
	spread := 0.5 + float64(cell.DataSeed()%1000)/1000
	if !pause.For(ctx, time.Duration(spread*float64(s.cellTime))) {
		return task.Result{}, ctx.Err()
	}
	s.finished.Add(1)
	return s.result, nil
}

func (*sleeper) Checkpointed() bool { return false }

func (b *bench) workers(ctx context.Context) error {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(runtime.NumCPU()))
	// The sleepers commit a real result, for its size.
	sample, err := b.runSweep(ctx, vdpSpec("{name: hdmd, params: {delays: 30, rank: 30}}", 1, 3500))
	if err != nil {
		return err
	}
	fmt.Printf("%d simulated workers, each with its own lease and connections, on one `serve`\n", simulatedWorkers)
	for _, cellTime := range []time.Duration{3 * time.Second, time.Second, 250 * time.Millisecond} {
		if err := b.crowd(ctx, &sleeper{cellTime: cellTime, result: sample.last}); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) crowd(ctx context.Context, slot *sleeper) error {
	const warmUp, window = 5 * time.Second, 10 * time.Second
	demand := simulatedWorkers / slot.cellTime.Seconds()
	s, err := b.newSweep(vdpSpec("{name: sleeper, version: 1}", int(3*demand*(warmUp+window).Seconds()), 3500))
	if err != nil {
		return err
	}
	serving, stopServing := context.WithCancel(ctx)
	defer stopServing()
	serve := exec.CommandContext(serving, b.dsweep, "serve", "--dir", s.store)
	if err := serve.Start(); err != nil {
		return err
	}
	path := filepath.Join(s.store, store.ClusterFile)
	for range 100 {
		if _, err := os.Stat(path); err == nil || !pause.For(ctx, 100*time.Millisecond) {
			break
		}
	}
	file, err := connection.Read(path)
	if err != nil {
		return err
	}

	working, stopWorking := context.WithCancel(ctx)
	defer stopWorking()
	var crowd errgroup.Group
	vdp := system.VanDerPol()
	abilities := ledger.Abilities{Methods: []ledger.Offer{{Method: "sleeper", External: true}}, Systems: map[string]string{vdp.Name: vdp.Version}}
	for range simulatedWorkers {
		st, err := store.Connect(ctx, file)
		if err != nil {
			return err
		}
		crowd.Go(func() error {
			defer st.Close()
			return worker.Run(working, st, worker.Options{Abilities: abilities, Slots: []worker.Slot{slot}})
		})
	}
	if _, _, err := execute(ctx, b.dsweep, "submit", s.spec, "--cluster", path); err != nil {
		return err
	}
	pause.For(ctx, warmUp)
	before := slot.finished.Load()
	pause.For(ctx, window)
	rate := float64(slot.finished.Load()-before) / window.Seconds()
	stopWorking()
	if err := crowd.Wait(); err != nil {
		return err
	}
	stopServing()
	_ = serve.Wait() // It was killed.
	cpu := serve.ProcessState.UserTime() + serve.ProcessState.SystemTime()
	fmt.Printf("  cells of %4.2f s  %4.0f/s  slots %3.0f%% busy  serve: %.1f ms of CPU a cell, %.0f MB\n",
		slot.cellTime.Seconds(), rate, 100*rate/demand, 1e3*cpu.Seconds()/float64(slot.finished.Load()), peakMegabytes(serve.ProcessState))
	return nil
}
