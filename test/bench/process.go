package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/report/diff"
)

// usage is what one command took.
type usage struct {
	seconds float64
	// megabytes is the peak resident size of its largest process, leaving out
	// external methods, which run under a shell.
	megabytes float64
}

func execute(ctx context.Context, program string, args ...string) ([]byte, usage, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = environment()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	start := time.Now()
	stdout, err := cmd.Output()
	if err != nil {
		return nil, usage{}, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return stdout, usage{time.Since(start).Seconds(), peakMegabytes(cmd.ProcessState)}, nil
}

func peakMegabytes(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1e6
	if runtime.GOOS == "linux" {
		return peak * 1024
	}
	return peak
}

// environment gives OpenBLAS one thread and its best kernels: it falls back to
// slow ones on a CPU newer than itself.
func environment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	if core, ok := map[string]string{"avx512": "SkylakeX", "avx2": "Haswell"}[kernel.Path()]; ok {
		env = append(env, "OPENBLAS_CORETYPE="+core)
	}
	return append(env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
}

// peer runs a command of peers.py and decodes its answer.
func (b *bench) peer(ctx context.Context, answer any, command string, args ...any) error {
	encoded, err := json.Marshal(args)
	if err != nil {
		return err
	}
	stdout, _, err := execute(ctx, b.python, "test/bench/peers.py", command, string(encoded))
	if err != nil {
		return err
	}
	return json.Unmarshal(stdout, answer)
}

// sweep is a spec with a store of its own.
type sweep struct {
	dsweep, spec, store string
}

func (b *bench) newSweep(spec string) (sweep, error) {
	dir, err := os.MkdirTemp(b.scratch, "sweep")
	if err != nil {
		return sweep{}, err
	}
	s := sweep{dsweep: b.dsweep, spec: filepath.Join(dir, "spec.yaml"), store: filepath.Join(dir, "store")}
	return s, os.WriteFile(s.spec, []byte(spec), 0o600)
}

func (s sweep) run(ctx context.Context, flags ...string) (usage, error) {
	_, used, err := execute(ctx, s.dsweep, append([]string{"run", s.spec, "--dir", s.store}, flags...)...)
	return used, err
}

// runSweep measures a spectrum sweep: the whole command, and the means over its cells.
func (b *bench) runSweep(ctx context.Context, spec string, flags ...string) (figures, error) {
	s, err := b.newSweep(spec)
	if err != nil {
		return nil, err
	}
	whole, err := s.run(ctx, flags...)
	if err != nil {
		return nil, err
	}
	export, _, err := execute(ctx, s.dsweep, "export", s.spec, "--dir", s.store)
	if err != nil {
		return nil, err
	}
	measured, cells := figures{"s": whole.seconds, "MB": whole.megabytes}, float64(bytes.Count(export, []byte("\n")))
	for record, err := range diff.ReadExport("export", bytes.NewReader(export)) {
		if err != nil {
			return nil, err
		}
		measured["trial s"] += record.Provenance.Seconds / cells
		measured["eig_error"] += record.Metrics["eig_error"] / cells
	}
	return measured, nil
}
