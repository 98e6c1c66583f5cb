package cli

import (
	"fmt"
	"log"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/worker"
)

const maxSlots = 4096

// crew is the slots that `run` and `worker` are asked for.
type crew struct {
	config runner.Config
	slots  int
	gpus   []string
}

func addCrewFlags(cmd *cobra.Command, slotsFlag string) {
	cmd.Flags().Int(slotsFlag, 0, "run `N` cells at once (default: the number of cores, divided by --threads)")
	addRunnerFlags(cmd)
}

func (a *app) readCrew(cmd *cobra.Command, slotsFlag string) (c *crew, err error) {
	c = &crew{}
	if c.config, err = a.runnerConfig(cmd); err != nil {
		return nil, err
	}
	if c.gpus, err = gpuFlag(cmd); err != nil {
		return nil, err
	}
	c.slots, _ = cmd.Flags().GetInt(slotsFlag)
	if c.slots == 0 && !cmd.Flags().Changed(slotsFlag) {
		// GOMAXPROCS knows a container's limit, but is never below 2 on that account.
		c.slots = max(min(runtime.GOMAXPROCS(0), runtime.NumCPU())/c.config.Threads, len(c.gpus), 1)
	}
	if c.slots < 1 || c.slots > maxSlots {
		return nil, badInput(fmt.Errorf("--%s must be from 1 to %d, got %d", slotsFlag, maxSlots, c.slots))
	}
	c.gpus = c.gpus[:min(len(c.gpus), c.slots)]
	return c, nil
}

// hire makes the slots. dismiss ends their child processes.
func (c *crew) hire(st *store.Store, logger *log.Logger) (options worker.Options, dismiss func(), err error) {
	c.config.Blobs = st.Blobs()
	c.config.Warn = func(message string) { logger.Print(message) }
	r, err := runner.New(c.config)
	if err != nil {
		return options, nil, badInput(err)
	}
	options = worker.Options{Name: processName(), GPUs: c.gpus, Log: logger, Abilities: ledger.Abilities{Systems: r.Systems()}}
	for _, offer := range r.Offers() {
		options.Abilities.Methods = append(options.Abilities.Methods, ledger.Offer(offer))
	}
	devices := make([]string, c.slots)
	copy(devices, c.gpus)
	for _, gpu := range devices {
		options.Slots = append(options.Slots, r.Slot(gpu))
	}
	return options, func() { _ = r.Close() }, nil
}

func processName() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s:%d", host, os.Getpid())
}

// serviceLog is the log of a command that runs until it is stopped.
func serviceLog(cmd *cobra.Command) *log.Logger {
	return log.New(cmd.ErrOrStderr(), "", log.LstdFlags)
}
