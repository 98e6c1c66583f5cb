package cli

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/plan"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const maxAttempts = 100

func (a *app) submitCommand() *cobra.Command {
	var wait bool
	cmd := &cobra.Command{
		Use:   "submit SPEC --cluster FILE",
		Short: "Give a sweep to a cluster",
		Long: `Give a sweep to a cluster, and print its ID. Cells that the store has, or that
another sweep is running, are not run again, so submitting twice is harmless.

With --wait it shows progress and prints the tables, as run does. Interrupting it
leaves the sweep running.`,
		Example: `  dsweep submit vdp --cluster cluster.json --wait`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			began := time.Now()
			st, err := openStoreToWrite(cmd)
			if errors.Is(err, store.ErrNoStore) {
				return fmt.Errorf("%w; give --cluster FILE, the connection file that `dsweep serve` writes", err)
			}
			if err != nil {
				return err
			}
			defer st.Close()
			if wait && st.Embedded() {
				return badInput(errors.New("nothing serves this directory, so --wait would never end: use `dsweep run`, or start `dsweep serve`"))
			}
			loaded, sweep, err := a.submit(cmd, st, args[0])
			if err != nil {
				return err
			}
			if !wait {
				_, err := fmt.Fprintln(cmd.OutOrStdout(), sweep.ID)
				return err
			}
			meter := progress.New(cmd.ErrOrStderr(), sweep.Name)
			err = st.Follow(cmd.Context(), sweep, meter, pause.NewNotes(log.New(meter, "", 0)))
			meter.Close()
			if err != nil {
				return err
			}
			return printOutcome(cmd, st, loaded.Sweep, began)
		},
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	addAttemptsFlag(cmd)
	cmd.Flags().BoolVar(&wait, "wait", false, "wait for the sweep to end, and print its tables")
	return cmd
}

func (a *app) submit(cmd *cobra.Command, st *store.Store, arg string) (_ *spec.Loaded, sweep ledger.Sweep, err error) {
	ctx := cmd.Context()
	known, err := st.Externals(ctx)
	if err != nil {
		return nil, sweep, err
	}
	// A worker may join later, so a name is refused only when it looks like a slip.
	loaded, err := a.loadSpec(cmd, arg, func(name string, versioned bool) bool {
		_, slip := plain.Nearest(name, a.catalog.MethodNames())
		return versioned || slices.Contains(known, name) || !slip
	})
	if err != nil {
		return nil, sweep, err
	}
	submission, err := a.newSubmission(cmd, loaded)
	if err != nil {
		return nil, sweep, err
	}
	state, err := st.State(ctx)
	if err != nil {
		return nil, sweep, err
	}
	if sweep, err = st.Submit(ctx, submission); err != nil {
		return nil, sweep, err
	}
	var counts store.Counts
	unserved := map[ledger.Route]string{}
	var warnings []string
	for place := range store.Distinct(loaded.Sweep) {
		pending := counts.Pending
		counts.Add(state, place.ID)
		route := ledger.RouteOf(&loaded.Sweep.Grids[place.Grid], place.Column)
		if _, seen := unserved[route]; !seen && counts.Pending > pending {
			unserved[route] = store.Unserved(state.Workers, route)
			if reason := unserved[route]; reason != "" && (len(state.Workers) > 0 || route.External) && !slices.Contains(warnings, reason) {
				warnings = append(warnings, reason)
			}
		}
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Submitted %s: %s, %d to run, %s connected.\n",
		plain.Line(sweep.Name), plain.Count(counts.Total, "cell"), counts.Pending+counts.Running, plain.Count(len(state.Workers), "worker"))
	if state.Leader == "" {
		warnings = append(warnings, "no coordinator is running")
	}
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "Warning: cells will wait, because", plain.Line(warning))
	}
	return loaded, sweep, nil
}

func addAttemptsFlag(cmd *cobra.Command) {
	cmd.Flags().Int("attempts", 3, "fail a cell when it has crashed `N` times")
}

func (a *app) newSubmission(cmd *cobra.Command, loaded *spec.Loaded) (store.Submission, error) {
	attempts, _ := cmd.Flags().GetInt("attempts")
	if attempts < 1 || attempts > maxAttempts {
		return store.Submission{}, badInput(fmt.Errorf("--attempts must be from 1 to %d, got %d", maxAttempts, attempts))
	}
	priced, err := plan.New(loaded.Sweep, a.catalog)
	return store.Submission{Plan: priced, Data: loaded.Data, MaxCrashes: attempts}, badInput(err)
}
