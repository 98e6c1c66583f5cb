// Command bench measures dsweep against its peers in one run and prints ratios.
// It repeats each comparison, and gives the median and the range of every figure.
// Its arguments name the comparisons to make; without any, it makes them all.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/num/kernel"
)

type bench struct {
	dsweep, python string
	scratch        string
	rounds         int
	small          bool
}

type comparison struct {
	name string
	run  func(*bench, context.Context) error
}

var comparisons = []comparison{
	{"kernels", (*bench).kernels},
	{"dmd", (*bench).dmd},
	{"dse", (*bench).dse},
	{"slots", (*bench).slots},
	{"length", (*bench).length},
	{"cells", (*bench).cells},
	{"workers", (*bench).workers},
	{"store", (*bench).largeStore},
}

func main() {
	var b bench
	flag.StringVar(&b.dsweep, "dsweep", "bin/dsweep", "the binary to measure")
	flag.StringVar(&b.python, "python", "python3", "an interpreter with numpy, torch and distributed")
	flag.IntVar(&b.rounds, "rounds", 5, "how often each side of a comparison runs")
	flag.BoolVar(&b.small, "small", false, "shrink the sweeps, to check that they run; their figures then mean nothing")
	flag.Parse()
	if err := b.run(context.Background(), flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, wanted []string) (err error) {
	if b.rounds < 1 {
		return fmt.Errorf("-rounds is %d, and must be at least 1", b.rounds)
	}
	var names []string
	for _, c := range comparisons {
		names = append(names, c.name)
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return plain.Unknown("comparison", name, names)
		}
	}
	// Beside the binary, because the temporary directory may be in memory, where
	// a durable commit costs nothing.
	if b.scratch, err = os.MkdirTemp("bin", "bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	fmt.Printf("%s/%s, %d cores, %s kernels; median (range) of %d rounds\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), kernel.Path(), b.rounds)
	// Like the peers, what is timed in this process gets one core.
	runtime.GOMAXPROCS(1)
	for _, c := range comparisons {
		if len(wanted) > 0 && !slices.Contains(wanted, c.name) {
			continue
		}
		fmt.Println()
		if err := c.run(b, ctx); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}
