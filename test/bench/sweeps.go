package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

func vdpSpec(method string, trials, length int) string {
	return fmt.Sprintf("{system: vdp, trials: %d, params: {noise: 0.05, length: %d}, methods: [%s]}", trials, length, method)
}

// trained is a sweep of a DSE method, at the paper's epochs unless the run is small.
func (b *bench) trained(ctx context.Context, method string, trials, length int, flags ...string) side {
	if b.small {
		method = fmt.Sprintf("{name: %s, params: {phase1_epochs: 1, phase2_epochs: 1}}", method)
	}
	return func() (figures, error) { return b.runSweep(ctx, vdpSpec(method, trials, length), flags...) }
}

func (b *bench) dse(ctx context.Context) error {
	const trials = 3
	sides, err := b.alternate(
		b.trained(ctx, "dse", trials, 3500, "--workers", "1"),
		b.trained(ctx, "dse-torch", trials, 3500, "--workers", "1", "--exec", "dse-torch="+b.python+" python/dse_torch.py"))
	if err != nil {
		return err
	}
	ours, torch := sides[0], sides[1]
	fmt.Printf("A DSE trial on VDP at noise 0.05, one core, mean of %d\n", trials)
	fmt.Printf("  ours    %.2f s  eig_error %.4f  %.0f MB\n", ours["trial s"], ours["eig_error"], ours["MB"])
	fmt.Printf("  PyTorch %.2f s  eig_error %.4f\n", torch["trial s"], torch["eig_error"])
	fmt.Printf("  ratio %.1f\n", torch["trial s"].over(ours["trial s"]))
	return nil
}

func (b *bench) slots(ctx context.Context) error {
	const trials = 8
	sides, err := b.alternate(b.trained(ctx, "dse", trials, 3500, "--workers", "1"), b.trained(ctx, "dse", trials, 3500, "--workers", "2"))
	if err != nil {
		return err
	}
	one, two := sides[0]["s"], sides[1]["s"]
	fmt.Printf("%d DSE trials, the whole command\n  one slot %.1f s  two slots %.1f s  ratio %.2f\n", trials, one, two, one.over(two))
	return nil
}

func (b *bench) length(ctx context.Context) error {
	sides, err := b.alternate(b.trained(ctx, "dse", 1, 3500, "--workers", "1"), b.trained(ctx, "dse", 1, 35000, "--workers", "1"))
	if err != nil {
		return err
	}
	short, long := sides[0], sides[1]
	fmt.Println("A DSE trial at 3,500 and 35,000 frames")
	fmt.Printf("  time %.2f s and %.2f s  ratio %.1f\n", short["trial s"], long["trial s"], long["trial s"].over(short["trial s"]))
	fmt.Printf("  memory %.0f MB and %.0f MB  ratio %.1f\n", short["MB"], long["MB"], long["MB"].over(short["MB"]))
	return nil
}

func (b *bench) cells(ctx context.Context) error {
	few, many := 10_000, 100_000
	if b.small {
		few, many = 20, 200
	}
	dask := func() (figures, error) {
		var seconds float64
		err := b.peer(ctx, &seconds, "dask", few)
		return figures{"cells/s": float64(few) / seconds}, err
	}
	sides, err := b.alternate(b.trivialCells(ctx, few), dask, b.trivialCells(ctx, many))
	if err != nil {
		return err
	}
	theirs := sides[1]["cells/s"]
	fmt.Println("Trivial cells (vdp of length 70, hdmd with 4 delays) on two slots")
	fmt.Printf("  Dask %6d cells  %.0f/s, not durable, start-up not counted\n", few, theirs)
	for i, cells := range []int{few, many} {
		ours := sides[2*i]
		fmt.Printf("  ours %6d cells  %.0f/s  ratio %.1f  %.0f MB  run again when finished %.1f s\n",
			cells, ours["cells/s"], ours["cells/s"].over(theirs), ours["MB"], ours["again s"])
	}
	return nil
}

func (b *bench) trivialCells(ctx context.Context, cells int) side {
	return func() (figures, error) {
		s, err := b.newSweep(vdpSpec("{name: hdmd, params: {delays: 4}}", cells, 70))
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(s.store)
		first, err := s.run(ctx, "--workers", "2")
		if err != nil {
			return nil, err
		}
		again, err := s.run(ctx, "--workers", "2")
		return figures{"cells/s": float64(cells) / first.seconds, "MB": first.megabytes, "again s": again.seconds}, err
	}
}

// workers runs in package worker, where slots can be simulated.
func (b *bench) workers(ctx context.Context) error {
	cellTimes := []string{"3s", "1s", "250ms"}
	if b.small {
		cellTimes = cellTimes[:1]
	}
	var crowds []side
	for _, cellTime := range cellTimes {
		crowds = append(crowds, func() (figures, error) { return b.goBenchmark(ctx, "./worker", "Crowd/^"+cellTime+"$") })
	}
	sides, err := b.alternate(crowds...)
	if err != nil {
		return err
	}
	fmt.Println("500 simulated workers on one store")
	for i, s := range sides {
		fmt.Printf("  cells of %-5s  %.0f/s  %.0f%% busy  serve %.1f ms a cell", cellTimes[i], s["cells/s"], s["%busy"], s["serve-ms/cell"])
		if memory, measured := s["serve-MB"]; measured {
			fmt.Printf("  %.0f MB", memory)
		}
		fmt.Println()
	}
	return nil
}

// goBenchmark runs one benchmark once, and returns its metrics by their units.
func (b *bench) goBenchmark(ctx context.Context, pkg, name string) (figures, error) {
	scratch, err := filepath.Abs(b.scratch)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "go", "test", "-run=^$", "-bench="+name, "-benchtime=1x", pkg)
	cmd.Env, cmd.Stderr = append(os.Environ(), "TMPDIR="+scratch), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	for line := range strings.Lines(string(output)) {
		// A result is the name, the count of runs, and pairs of a value and a unit.
		words, measured := strings.Fields(line), figures{}
		if len(words) < 4 || !strings.HasPrefix(line, "Benchmark") {
			continue
		}
		for i := 2; i+1 < len(words); i += 2 {
			if measured[words[i+1]], err = strconv.ParseFloat(words[i], 64); err != nil {
				return nil, err
			}
		}
		return measured, nil
	}
	return nil, fmt.Errorf("%s gave no result:\n%s", cmd, output)
}
