package worker

import (
	"context"
	"errors"
	"math/cmplx"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"

	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/store"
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

// BenchmarkCrowd measures where one `dsweep serve` saturates, with simulated workers that
// each have their own lease and connections. `make bench` runs it.
func BenchmarkCrowd(b *testing.B) {
	// The sleepers commit a result of a real one's size.
	result := task.Result{Status: task.Done, Provenance: &task.Provenance{DataHash: strings.Repeat("0", 64), Started: time.Now()}}
	var estimate []complex128
	for i := range 30 {
		estimate = append(estimate, cmplx.Rect(1, float64(i)))
		result.Eigenvalues = append(result.Eigenvalues, [2]float64{real(estimate[i]), imag(estimate[i])})
	}
	result.Metrics = testenv.Must(system.ScoreSpectrum(estimate, system.VanDerPol().Reference(nil)))
	for _, cellTime := range []time.Duration{3 * time.Second, time.Second, 250 * time.Millisecond} {
		b.Run(cellTime.String(), func(b *testing.B) { crowd(b, &sleeper{cellTime: cellTime, result: result}) })
	}
}

func crowd(b *testing.B, slot *sleeper) {
	const warmUp, window = 5 * time.Second, 10 * time.Second
	dir, demand := b.TempDir(), simulatedWorkers/slot.cellTime.Seconds()
	serve := exec.CommandContext(b.Context(), testenv.Binary(b), "serve", "--dir", dir)
	if err := serve.Start(); err != nil {
		b.Fatal(err)
	}
	path := filepath.Join(dir, store.ClusterFile)
	testenv.AwaitFile(b, path)

	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	var workers errgroup.Group
	var st *store.Store
	for range simulatedWorkers {
		st = testenv.Must(store.Connect(ctx, testenv.Must(connection.Read(path))))
		defer st.Close()
		p := poolOf(st, ct.Abilities("sleeper"), nil, slot)
		workers.Go(func() error { return p.run(ctx) })
	}
	ct.Submit(b, st, ct.Plan("crowd", int(3*demand*(warmUp+window).Seconds()), "sleeper"))
	time.Sleep(warmUp)
	before := slot.finished.Load()
	time.Sleep(window)
	rate := float64(slot.finished.Load()-before) / window.Seconds()
	stop()
	if err := errors.Join(workers.Wait(), serve.Process.Kill()); err != nil {
		b.Fatal(err)
	}
	_ = serve.Wait() // It was killed.
	cpu := serve.ProcessState.UserTime() + serve.ProcessState.SystemTime()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(rate, "cells/s")
	b.ReportMetric(100*rate/demand, "%busy")
	b.ReportMetric(1e3*cpu.Seconds()/float64(slot.finished.Load()), "serve-ms/cell")
	if runtime.GOOS == "linux" {
		b.ReportMetric(float64(serve.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1e3, "serve-MB")
	}
}
