package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const sweepArgument = "SWEEP is a name or an ID that status shows, or a spec, which stands for its name."

func (a *app) cancelCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "cancel SWEEP",
		Short: "Stop a sweep, keeping its results",
		Long: `Stop a sweep. Its running cells end within seconds, unless another sweep wants
them too. Its results stay, so running or submitting it again goes on from there.
` + sweepArgument,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if all == (len(args) == 1) {
				return badInput(errors.New("name one sweep to cancel, or give --all"))
			}
			st, err := openStoreToWrite(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			sweeps, err := st.Sweeps(cmd.Context())
			if !all {
				sweeps, err = a.findSweeps(cmd, st, args[0])
			}
			if err != nil {
				return err
			}
			stopped, err := st.Stop(cmd.Context(), sweeps)
			for _, sweep := range stopped {
				fmt.Fprintf(cmd.ErrOrStderr(), "Cancelled %s (%s).\n", plain.Line(sweep.Name), sweep.ID)
			}
			if len(stopped) == 0 && err == nil {
				fmt.Fprintln(cmd.ErrOrStderr(), "Nothing to cancel: no such sweep is active.")
			}
			return err
		},
	}
	addStoreFlags(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "stop every active sweep")
	return cmd
}

// findSweeps returns the submitted sweeps that a SWEEP argument means.
func (a *app) findSweeps(cmd *cobra.Command, st *store.Store, arg string) ([]ledger.Sweep, error) {
	sweeps, err := st.Sweeps(cmd.Context())
	if err != nil {
		return nil, err
	}
	var names []string
	for _, sweep := range sweeps {
		names = append(names, sweep.Name)
	}
	if isSpec(arg) && !slices.Contains(names, arg) {
		loaded, err := spec.Load(arg, spec.Options{Catalog: a.catalog, Externals: func(string, bool) bool { return true }})
		if err != nil {
			return nil, badInput(err)
		}
		arg = loaded.Sweep.Name
	}
	sweeps = slices.DeleteFunc(sweeps, func(sweep ledger.Sweep) bool { return sweep.ID != arg && sweep.Name != arg })
	if len(sweeps) == 0 {
		slices.Sort(names)
		return nil, badInput(plain.Unknown("sweep", arg, slices.Compact(names)))
	}
	return sweeps, nil
}

func isSpec(arg string) bool {
	info, err := os.Stat(arg)
	return err == nil && !info.IsDir() || slices.Contains(spec.Presets(), arg)
}
