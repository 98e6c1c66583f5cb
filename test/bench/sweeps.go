package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

func vdpSpec(method string, trials, length int) string {
	return fmt.Sprintf("{system: vdp, trials: %d, params: {noise: 0.05, length: %d}, methods: [%s]}", trials, length, method)
}

func (b *bench) dse(ctx context.Context) error {
	const trials = 3
	ours, err := b.runSweep(ctx, vdpSpec("dse", trials, 3500), "--workers", "1")
	if err != nil {
		return err
	}
	torch, err := b.runSweep(ctx, vdpSpec("dse-torch", trials, 3500), "--workers", "1", "--exec", "dse-torch="+b.python+" python/dse_torch.py")
	if err != nil {
		return err
	}
	fmt.Printf("A DSE trial on VDP at noise 0.05, one core, mean of %d\n", trials)
	fmt.Printf("  ours    %5.2f s  eig_error %.4f  %.0f MB\n", ours.trialSeconds, ours.eigError, ours.whole.megabytes)
	fmt.Printf("  PyTorch %5.2f s  eig_error %.4f\n", torch.trialSeconds, torch.eigError)
	fmt.Printf("  ratio %.1f\n", torch.trialSeconds/ours.trialSeconds)
	return nil
}

func (b *bench) slots(ctx context.Context) error {
	const trials = 8
	one, err := b.runSweep(ctx, vdpSpec("dse", trials, 3500), "--workers", "1")
	if err != nil {
		return err
	}
	two, err := b.runSweep(ctx, vdpSpec("dse", trials, 3500), "--workers", "2")
	if err != nil {
		return err
	}
	fmt.Printf("%d DSE trials, the whole command\n  one slot %.1f s  two slots %.1f s  ratio %.2f\n",
		trials, one.whole.seconds, two.whole.seconds, one.whole.seconds/two.whole.seconds)
	return nil
}

func (b *bench) length(ctx context.Context) error {
	short, err := b.runSweep(ctx, vdpSpec("dse", 1, 3500), "--workers", "1")
	if err != nil {
		return err
	}
	long, err := b.runSweep(ctx, vdpSpec("dse", 1, 35000), "--workers", "1")
	if err != nil {
		return err
	}
	fmt.Println("A DSE trial at 3,500 and 35,000 frames")
	fmt.Printf("  time %.2f s and %.2f s  ratio %.1f\n", short.trialSeconds, long.trialSeconds, long.trialSeconds/short.trialSeconds)
	fmt.Printf("  memory %.0f MB and %.0f MB  ratio %.1f\n", short.whole.megabytes, long.whole.megabytes, long.whole.megabytes/short.whole.megabytes)
	return nil
}

func (b *bench) cells(ctx context.Context) error {
	const few, many = 10_000, 100_000
	var dask float64
	if err := b.peer(ctx, &dask, "dask", few); err != nil {
		return err
	}
	fmt.Println("Trivial cells (vdp of length 70, hdmd with 4 delays) on two slots")
	fmt.Printf("  Dask %6d cells  %5.0f/s, not durable, start-up not counted\n", few, few/dask)
	for _, cells := range []int{few, many} {
		s, err := b.newSweep(vdpSpec("{name: hdmd, params: {delays: 4}}", cells, 70))
		if err != nil {
			return err
		}
		first, err := s.run(ctx, "--workers", "2")
		if err != nil {
			return err
		}
		again, err := s.run(ctx, "--workers", "2")
		if err != nil {
			return err
		}
		rate := float64(cells) / first.seconds
		fmt.Printf("  ours %6d cells  %5.0f/s  ratio %.1f  %4.0f MB  run again when finished %.1f s\n",
			cells, rate, rate*dask/few, first.megabytes, again.seconds)
	}
	return nil
}

// workers runs in package worker, where slots can be simulated.
func (b *bench) workers(ctx context.Context) error {
	scratch, err := filepath.Abs(b.scratch)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", "test", "-run=^$", "-bench=Crowd", "-benchtime=1x", "./worker")
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "TMPDIR="+scratch), os.Stdout, os.Stderr
	return cmd.Run()
}
