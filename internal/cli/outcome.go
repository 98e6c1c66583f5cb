package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

// printOutcome prints the tables of a sweep that has ended, and fails unless all its
// cells are done.
func printOutcome(cmd *cobra.Command, st *store.Store, sweep *task.Sweep, began time.Time) error {
	report := results.New(sweep, results.Options{})
	counts, total, fresh := map[task.Status]int{}, 0, 0
	for record, err := range st.Records(cmd.Context(), sweep) {
		if err != nil {
			return err
		}
		report.Add(record)
		counts[record.Status]++
		total++
		if record.Provenance != nil && record.Provenance.Started.After(began) {
			fresh++
		}
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: %d/%d done; ran %s in %s\n",
		plain.Line(sweep.Name), counts[task.Done], total, plain.Count(fresh, "cell"), progress.Duration(time.Since(began).Seconds()))
	if err := report.Write(cmd.OutOrStdout(), results.Text); err != nil {
		return err
	}
	if failed := counts[task.Failed]; failed > 0 {
		return fmt.Errorf("%d of %s failed; `dsweep export` has each cause, and `dsweep retry` clears them", failed, plain.Count(total, "cell"))
	}
	if pending := counts[task.Pending]; pending > 0 {
		return fmt.Errorf("a retry has made %s pending again", plain.Count(pending, "cell"))
	}
	return nil
}
