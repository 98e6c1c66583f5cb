package cli

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/google/shlex"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// slurmFlags ask for workers as Slurm jobs.
type slurmFlags struct {
	jobs   int
	sbatch words
	flags  *pflag.FlagSet
}

func (f *slurmFlags) add(cmd *cobra.Command) {
	f.flags = cmd.Flags()
	f.flags.IntVar(&f.jobs, "slurm", 0, "keep up to `N` workers as Slurm jobs while cells remain")
	f.flags.Var(&f.sbatch, "sbatch", "further `arguments` of sbatch, as in '--partition=short --time=1:00:00'; may be repeated")
}

// config leaves out how cells are run.
func (f *slurmFlags) config() (config coordinator.Slurm, err error) {
	// A default for --sbatch must not get in the way of a run without Slurm.
	if f.jobs == 0 && !f.flags.Changed("sbatch") {
		return config, nil
	}
	config.Jobs, config.Sbatch = f.jobs, f.sbatch
	config.Program, err = os.Executable()
	return config, err
}

// words is split as a shell would, but nothing in it is expanded.
type words []string

func (w *words) Set(text string) error {
	split, err := shlex.Split(text)
	if err != nil {
		return errors.New("must close each quote, and not end in a backslash")
	}
	*w = append(*w, split...)
	return nil
}

func (w *words) String() string { return plain.Command(*w...) }

func (*words) Type() string { return "string" }

// outliveTerminal keeps a head alive when its user logs out, or its output has no reader
// left. Unlike ignored signals, caught ones have their usual effect in child processes.
func outliveTerminal() {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP, syscall.SIGPIPE)
}
