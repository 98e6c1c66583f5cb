package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

func (a *app) retryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "retry SWEEP",
		Short: "Clear a sweep's failures, so that those cells run again",
		Long: `Make a sweep's failed cells pending again, with no attempts counted. Cells that are
done are never touched. A cluster starts on them at once; on a local store, run the
sweep again. SWEEP is a spec, or a name or an ID that status shows.`,
		Example: `  dsweep retry mine.yaml --methods mine && dsweep run mine.yaml`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			st, err := openStoreToWrite(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			sweep, err := a.gridsToRetry(cmd, st, args[0])
			if err != nil {
				return err
			}
			cleared, err := st.Retry(cmd.Context(), sweep)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Cleared %s.\n", plain.Count(cleared, "failure"))
			if cleared > 0 && st.Embedded() {
				fmt.Fprintln(cmd.ErrOrStderr(), "Run the sweep again to compute them.")
			}
			return nil
		},
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	addExecFlag(cmd)
	return cmd
}

func (a *app) gridsToRetry(cmd *cobra.Command, st *store.Store, arg string) (*task.Sweep, error) {
	if isSpec(arg) {
		loaded, err := a.loadStoredSpec(cmd, arg, st)
		if err != nil {
			return nil, err
		}
		return loaded.Sweep, nil
	}
	if cmd.Flags().Changed("trials") || cmd.Flags().Changed("methods") {
		return nil, badInput(errors.New("--trials and --methods narrow a spec: give its file or preset, not a sweep's name"))
	}
	sweeps, err := a.findSweeps(cmd, st, arg)
	if err != nil {
		return nil, err
	}
	var joined task.Sweep
	for _, sweep := range sweeps {
		plan, err := st.Ledger().Plan(cmd.Context(), sweep)
		if err != nil {
			return nil, err
		}
		joined.Grids = append(joined.Grids, plan.Sweep.Grids...)
	}
	return &joined, nil
}
