package main

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// fastest returns the seconds per call in the best of 7 runs, as peers.py does.
func fastest(work func(), repeats int) float64 {
	best := math.Inf(1)
	for range 7 {
		start := time.Now()
		for range repeats {
			work()
		}
		best = min(best, time.Since(start).Seconds()/float64(repeats))
	}
	return best
}

func randomMatrix(rows, cols int) kernel.Matrix {
	m, rng := kernel.NewMatrix(rows, cols), rand.New(rand.NewPCG(1, 1))
	for i := range m.Data {
		m.Data[i] = float32(rng.NormFloat64())
	}
	return m
}

func (b *bench) kernels(ctx context.Context) error {
	peak := kernel.PeakGFLOPS()
	fmt.Printf("float32 products at DSE's shapes, in GFLOP/s; the peak is %.0f\n", peak)
	for _, shape := range [][3]int{{100, 128, 128}, {100, 128, 64}, {100, 64, 128}, {100, 30, 128}, {100, 64, 50}, {100, 9, 128}, {100, 64, 30}} {
		m, k, n := shape[0], shape[1], shape[2]
		left, right, product := randomMatrix(m, k), randomMatrix(k, n), kernel.NewMatrix(m, n)
		gflop := 2 * float64(m*k*n) / 1e9
		sides, err := b.alternate(func() (figures, error) {
			rate := gflop / fastest(func() { kernel.Mul(product, left, right) }, 1000)
			return figures{"rate": rate, "share": 100 * rate / peak}, nil
		}, func() (figures, error) {
			var seconds float64
			err := b.peer(ctx, &seconds, "product", m, k, n)
			return figures{"rate": gflop / seconds}, err
		})
		if err != nil {
			return err
		}
		ours, theirs := sides[0]["rate"], sides[1]["rate"]
		fmt.Printf("  %3d × %3d × %3d  ours %.0f  %.0f%% of peak  OpenBLAS %.0f  ratio %.2f\n",
			m, k, n, ours, sides[0]["share"], theirs, ours.over(theirs))
	}
	return nil
}

func (b *bench) dmd(ctx context.Context) error {
	const delays, rank = 30, 13
	vdp := system.VanDerPol()
	point, err := param.Resolve(vdp.Params, task.Params{"noise": 0.05})
	if err != nil {
		return err
	}
	trial, err := vdp.Simulate(ctx, point, 1)
	if err != nil {
		return err
	}
	path := filepath.Join(b.scratch, "train.npy")
	if err := npy.WriteFile(path, trial.Train); err != nil {
		return err
	}
	fmt.Printf("DMD on %d frames, %d delays, rank %d\n", trial.Train.Len(), delays, rank)
	for _, method := range []task.SpectrumMethod{hdmd.New(), sdmd.New()} {
		info := method.Describe()
		params, err := param.ForMethod(info, task.KindSpectrum, trial.Train.Shape(), task.Params{"delays": delays, "rank": rank})
		if err != nil {
			return err
		}
		var ours task.Spectrum
		var numpy struct {
			Seconds     float64
			Eigenvalues [][2]float64
		}
		sides, err := b.alternate(func() (figures, error) {
			var err error
			seconds := fastest(func() { ours, err = method.Spectrum(ctx, task.Input{Train: trial.Train, Dt: trial.Dt, Params: params}) }, 10)
			return figures{"ms": 1e3 * seconds}, err
		}, func() (figures, error) {
			err := b.peer(ctx, &numpy, "spectrum", info.Name, path, delays, rank)
			return figures{"ms": 1e3 * numpy.Seconds}, err
		})
		if err != nil {
			return err
		}
		fmt.Printf("  %s  ours %.2f ms  NumPy %.2f ms  ratio %.1f  eigenvalues differ by %.0e\n",
			info.Name, sides[0]["ms"], sides[1]["ms"], sides[1]["ms"].over(sides[0]["ms"]), largestGap(ours.Eigenvalues, numpy.Eigenvalues))
	}
	return nil
}

// largestGap shows that both sides of a comparison computed the same thing.
func largestGap(ours []complex128, theirs [][2]float64) float64 {
	largest := 0.0
	for _, pair := range theirs {
		nearest := math.Inf(1)
		for _, value := range ours {
			nearest = min(nearest, cmplx.Abs(value-complex(pair[0], pair[1])))
		}
		largest = max(largest, nearest)
	}
	return largest
}
